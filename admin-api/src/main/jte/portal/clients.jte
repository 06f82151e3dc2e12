@import dev.keyway.admin.portal.*
@param PageContext frame
@param ClientPages.All page
@template.portal.part.head(title = "Clients", about = "The MCP clients that Keyway knows. Most register themselves. Register machine clients here.", actions = @`@template.portal.part.add(frame = frame, kind = "clients", label = "Register a client")`)
<section class="card">
  @template.portal.part.search(path = "/portal/admin/clients", label = "Name or ID", value = page.search())
  @if(page.clients().items().isEmpty())
    @template.portal.part.empty(title = page.search().isEmpty() ? "No clients yet" : "No client matches", text = "A client appears here when someone adds a route's URL to their MCP client.")
  @else
    @template.portal.part.table(label = "Clients", columns = "Name,Used by,Last used,Registered", rows = @`
      @for(var client : page.clients().items())
        <tr>
          <th scope="row"><a href="${ClientPages.pathOf(client.clientId())}"><bdi>${client.clientName()}</bdi></a> <code class="sub">${client.clientId()}</code></th>
          !{var users = page.usersOf(client.clientId()).orElse(null);}
          @if(users == null)<td></td><td></td>
          @elseif(users.latest().isEmpty())<td><span class="quiet">Nobody now</span></td><td><a href="${PageContext.link("/portal/admin/audit", "client", client.clientId())}">See its history</a></td>
          @else
            <td><div class="facts">
              @for(var user : users.latest())<a href="${PeoplePages.pathOf(user.subject())}"><bdi>${user.name()}</bdi></a> @endfor
              @if(users.count() > users.latest().size())<span class="quiet">and ${users.count() - users.latest().size()} more</span>@endif
            </div></td>
            <td>@template.portal.part.used(frame = frame, at = users.latest().get(0).lastUsedAt())</td>
          @endif
          <td>@template.portal.part.time(frame = frame, at = client.createdAt()) <span class="sub">${ClientPages.origin(client.source())}</span></td>
        </tr>
      @endfor
    `)
  @endif
  @template.portal.part.more(cursor = page.clients().nextCursor(), path = PageContext.link("/portal/admin/clients", "search", page.search(), "cursor", String.valueOf(page.clients().nextCursor())))
</section>
