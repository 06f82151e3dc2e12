@import dev.keyway.admin.portal.*
@param PageContext frame
@param ConnectionPages.One page
!{var connection = page.connection(); var path = page.path();}
@template.portal.part.head(title = connection.name(), about = dev.keyway.common.net.Urls.canonical(connection.url()) + " · " + FormWords.choice("auth.mode", connection.mode().word()) + (page.entry().editable() ? "" : " · from keyway.yaml"), actions = @`
  <a class="button" href="${path}/edit">${page.entry().editable() && frame.mayChange() ? "Edit" : "Settings"}</a>
  @if(page.entry().editable())@template.portal.part.action(frame = frame, path = path + "/delete", label = "Delete", style = "danger", confirm = "Delete " + connection.name() + " and every credential for it?")@endif
`)
@template.portal.part.suspended(frame = frame, suspension = page.suspension())
@for(var warning : page.entry().fields().texts("warnings"))<p class="banner warn">${warning}</p>@endfor
<section class="card">
  @if(page.status().isPresent())@template.portal.part.status(frame = frame, path = path, status = page.status().get())
  @elseif(!connection.mode().hasAccounts())<h2>No sign-in needed</h2><p class="quiet">${dev.keyway.admin.check.CredentialSummary.of(connection)}</p>
  @endif
  <details>
    <summary>History</summary>
    @if(page.history().isEmpty())<p class="quiet">Nothing has happened yet.</p>@else@template.portal.part.events(frame = frame, events = page.history())@endif
    <p><a href="${PageContext.link("/portal/admin/audit", "connection", connection.name())}">All its events</a></p>
  </details>
</section>
<section class="card">
  <div class="head">
    <h2>Check@if(page.report().isPresent()) <span class="badge ${page.report().get().ok() ? "good" : "bad"}">${page.report().get().ok() ? "All is well" : "Failed"}</span>@endif</h2>
    @if(frame.mayChange())
      <form class="actions" method="post" action="${path}/check" hx-post="${path}/check" hx-trigger="${page.checksItself() ? "submit, load" : "submit"}"
          hx-target="#content" hx-select="#content > *">
        <input type="hidden" name="csrf" value="${frame.csrf()}">
        <span class="working">Checking…</span><button class="button">Run the check</button>
      </form>
    @endif
  </div>
  @if(page.report().isEmpty())<p class="quiet">The check tests each stage, from reaching the server to listing its tools. It shows which stage fails, and why.</p>
  @elseif(page.report().get().ok())<details><summary>What each stage saw</summary>@template.portal.part.stages(stages = page.report().get().stages())</details>
  @else@template.portal.part.stages(stages = page.report().get().stages())
  @endif
</section>
<section class="card">@template.portal.part.tools(frame = frame, page = page)</section>
@if(page.people().isPresent())
  !{var people = page.people().get();}
  <section class="card">
    <h2>Who is connected@if(page.connected().isPresent()) <span class="badge plain">${page.connected().get()}</span>@endif</h2>
    @if(people.items().isEmpty())<p class="quiet">Nobody yet. People connect their account when they first allow an MCP client.</p>
    @else
      @template.portal.part.table(label = "People", columns = "Person,Account,State,Since,Last used,Actions", rows = @`
        @for(var status : people.items())
          <tr>
            <th scope="row"><a href="${PeoplePages.pathOf(status.subject())}"><bdi>${status.authorizedByName() != null ? status.authorizedByName() : status.subject()}</bdi></a></th>
            <td>@template.portal.part.account(status = status)</td>
            <td>@template.portal.part.state(status = status)</td>
            <td>@template.portal.part.time(frame = frame, at = status.revokedAt() != null ? status.revokedAt() : status.authorizedAt())</td>
            <td>@template.portal.part.time(frame = frame, at = status.lastUsedAt())</td>
            <td class="end">@template.portal.part.action(frame = frame, path = path + "/disconnect", label = "Revoke", style = "small danger", field = "subject", value = status.subject(), confirm = "Revoke and delete this person's credential?")</td>
          </tr>
        @endfor
      `)
    @endif
    @template.portal.part.more(cursor = people.nextCursor(), path = PageContext.link(path, "cursor", String.valueOf(people.nextCursor())))
  </section>
@endif
<section class="card">
  <h2>Addresses</h2>
  @for(var slug : page.routes())
    <p>Clients use the route <a href="/portal/admin/routes/${slug}">${slug}</a></p>
    @template.portal.part.copy(text = frame.origin() + "/mcp/" + slug)
  @else
    <p class="quiet">No route uses this connection yet, so clients cannot reach it. <a href="/portal/admin/add/routes">Add one.</a></p>
  @endfor
  @if(page.entry().fields().has("redirect_uri"))
    <p>The redirect URI to register at the provider</p>
    @template.portal.part.copy(text = page.entry().fields().text("redirect_uri").get())
  @endif
</section>
@if(connection.identity() != null)
  <section class="card">
    <h2>Identity tokens</h2>
    <p>Each request has a JWT in <code>${connection.identity().name()}</code>. The server should accept only this issuer:</p>
    @template.portal.part.copy(text = page.issuer())
    <p>And only this audience:</p>
    @template.portal.part.copy(text = connection.identity().audience())
  </section>
@endif
@if(page.suspension().isEmpty())@template.portal.part.suspend(frame = frame, kind = "connection", id = connection.name(), effect = "No route calls this upstream until you lift the suspension. Its credentials are kept.")@endif
