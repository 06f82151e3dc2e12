@import dev.keyway.admin.portal.*
@param PageContext frame
@param SuspensionPages.All page
@template.portal.part.head(title = "Suspensions", about = "What is stopped until an administrator lifts it. To suspend something, open its own page.")
<section class="card">
  @if(page.rows().isEmpty())
    @template.portal.part.empty(title = "Nothing is suspended", text = "You can suspend a person, a client, a connection or a route. Nothing of theirs is deleted.")
  @else
    @template.portal.part.table(label = "Suspensions", columns = "Name,Kind,Reason,Since,Actions", rows = @`
      @for(var row : page.rows())
        !{var one = row.suspension();}
        <tr>
          <th scope="row"><a href="${row.path()}"><bdi>${row.name()}</bdi></a></th>
          <td><span class="badge plain">${PageContext.words(one.kind().word())}</span></td>
          <td><bdi>${one.reason()}</bdi></td>
          <td>@template.portal.part.time(frame = frame, at = one.suspendedAt())</td>
          <td class="end">@template.portal.part.action(frame = frame, path = "/portal/admin/suspensions/lift", label = "Lift", style = "small", field = "target", value = one.kind().word() + ":" + one.id())</td>
        </tr>
      @endfor
    `)
  @endif
</section>
@if(frame.mayChange())
  <section class="card">
    <h2>Keep out someone who was offboarded</h2>
    <p class="quiet">They no longer have a page. Give their verified email address, or their subject ID from the audit history.</p>
    <form class="search" method="post" action="/portal/admin/suspensions/add">
      <input type="hidden" name="csrf" value="${frame.csrf()}">
      <input name="subject" value="${page.typed().raw("subject").orElse("")}" required aria-label="Email address or subject ID" placeholder="Email address or ID" spellcheck="false">
      <input name="reason" value="${page.typed().raw("reason").orElse("")}" maxlength="500" aria-label="Reason" placeholder="Reason">
      <button class="button danger">Suspend</button>
    </form>
  </section>
@endif
