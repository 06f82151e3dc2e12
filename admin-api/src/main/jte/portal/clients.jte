@import dev.keyway.admin.portal.*
@param PageContext frame
@param ClientPages.All page
@template.portal.part.head(title = "Clients", about = "The MCP clients that Keyway knows. Most register themselves. Register machine clients here.", actions = @`@template.portal.part.add(frame = frame, kind = "clients", label = "Register a client")`)
<section class="card">
  @template.portal.part.search(path = "/portal/admin/clients", label = "Name or ID", value = page.search())
  @if(page.clients().items().isEmpty())
    @template.portal.part.empty(title = page.search().isEmpty() ? "No clients yet" : "No client matches", text = "A client appears here when someone adds a route's URL to their MCP client.")
  @else
    @template.portal.part.table(label = "Clients", columns = "Name,ID,Registered,Since", rows = @`
      @for(var client : page.clients().items())
        <tr>
          <th scope="row"><a href="${ClientPages.pathOf(client.clientId())}"><bdi>${client.clientName()}</bdi></a></th>
          <td><code>${client.clientId()}</code></td>
          <td><span class="badge plain">${ClientPages.origin(client.source())}</span></td>
          <td>@template.portal.part.time(frame = frame, at = client.createdAt())</td>
        </tr>
      @endfor
    `)
  @endif
  @template.portal.part.more(cursor = page.clients().nextCursor(), path = PageContext.link("/portal/admin/clients", "search", page.search(), "cursor", String.valueOf(page.clients().nextCursor())))
</section>
