@import dev.keyway.admin.portal.*
@import dev.keyway.contracts.auth.LeaverCheckState
@param PageContext frame
@param PeoplePages.All page
@template.portal.part.head(title = "People", about = "Everyone who has signed in, and the machine clients that have received a token.")
<section class="card">
  @template.portal.part.search(path = "/portal/admin/people", label = "Name, email address or ID", value = page.search())
  @if(page.people().items().isEmpty())
    @template.portal.part.empty(title = "Nobody matches", text = "People appear here after their first sign-in.")
  @else
    @template.portal.part.table(label = "People", columns = "Name,Email,Groups", rows = @`
      @for(var person : page.people().items())
        <tr>
          <th scope="row"><a href="${PeoplePages.pathOf(person.id())}"><bdi>${person.name()}</bdi></a>@if(person.issuer().equals("keyway")) <span class="badge plain">Machine</span>@endif@if(person.leaverCheck() != null && person.leaverCheck() != LeaverCheckState.ON) <span class="badge warn">Leaver check ${person.leaverCheck().word()}</span>@endif</th>
          <td><bdi>${person.email()}</bdi></td>
          <td><div class="facts">@for(var group : person.groups())<code>${group}</code>@else<span class="quiet">none</span>@endfor</div></td>
        </tr>
      @endfor
    `)
  @endif
  @template.portal.part.more(cursor = page.people().nextCursor(), path = PageContext.link("/portal/admin/people", "search", page.search(), "cursor", String.valueOf(page.people().nextCursor())))
</section>
