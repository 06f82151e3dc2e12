@import dev.keyway.admin.portal.*
@param PageContext frame
@param ConnectionPages.All page
@template.portal.part.head(title = "Connections", about = "The upstream MCP servers, and how Keyway signs in to each.", actions = @`@template.portal.part.add(frame = frame, kind = "connections", label = "Add a connection")`)
<section class="card">
  @if(page.catalog().connections().isEmpty())
    @template.portal.part.empty(title = "No connections yet", text = "Add one by its URL. Keyway finds out how to sign in to it.")
  @else
    @template.portal.part.table(label = "Connections", columns = "Name,Sign-in,State,People,Routes", rows = @`
      @for(var connection : page.catalog().connections())
        <tr>
          <th scope="row"><a href="${ConnectionPages.pathOf(connection.name())}">${connection.name()}</a> <span class="sub">${connection.url().getAuthority()}</span></th>
          <td>${FormWords.choice("auth.mode", connection.mode().word())} <span class="sub">${connection.mode().word()}</span></td>
          <td>
            @if(connection.suspended())<span class="badge bad">Suspended</span>@endif
            @if(page.hasFailed(connection))<a class="badge bad" href="${ConnectionPages.pathOf(connection.name())}?check=1">Check failed</a>@endif
            @if(page.status(connection).isPresent())
              @template.portal.part.state(status = page.status(connection).get())
              @if(page.status(connection).get().subject() != null)<span class="quiet">for you</span>@endif
            @elseif(!connection.mode().hasAccounts() && !connection.suspended() && !page.hasFailed(connection))<span class="quiet">No account needed</span>
            @endif
          </td>
          <td>@if(page.connected(connection).isPresent())${page.connected(connection).get()} <span class="sub">connected</span>@elseif(!connection.mode().isPerPerson())<span class="quiet">–</span>@endif</td>
          <td><div class="facts">@for(var slug : page.routes(connection))<a href="/portal/admin/routes/${slug}">${slug}</a>@else<span class="quiet">none</span>@endfor</div></td>
        </tr>
      @endfor
    `)
  @endif
</section>
