@import dev.keyway.admin.portal.*
@param PageContext frame
@param PeoplePages.One page
!{var person = page.person(); var path = PeoplePages.pathOf(person.id());}
@template.portal.part.head(title = person.name(), about = (person.email() == null ? "" : person.email() + " · ") + person.id(), actions = @`
  <a class="button" href="${PageContext.link("/portal/admin/audit", "subject", person.id())}">Their events</a>
  @template.portal.part.action(frame = frame, path = path + "/offboard", label = "Offboard", style = "danger", confirm = "End all their sessions and grants, and revoke their upstream credentials? Unless they are suspended, they can sign in again.")
`)
@template.portal.part.suspended(frame = frame, suspension = page.suspension())
<section class="card">
  <h2>What they may use, and why</h2>
  <dl>
    <dt>Groups</dt><dd>${person.groups().isEmpty() ? "none" : String.join(", ", person.groups())}</dd>
    @if(person.leaverCheck() != null)
      <dt>Leaver check</dt><dd>${PeoplePages.explain(person.leaverCheck())}</dd>
    @endif
    <dt>Personas</dt><dd><div class="facts">@for(var name : page.permissions().personas())<a href="/portal/admin/personas/${name}">${name}</a>@else none@endfor</div></dd>
  </dl>
  <form class="search" action="${path}">
    <input name="name" value="${page.name()}" aria-label="A name to try" placeholder="Try any name, as connection__tool">
    <button class="button">Try</button>
  </form>
  @for(var route : page.permissions().routes())
    @if(page.name().isEmpty() || !route.tools().isEmpty())
      <details open="${!page.name().isEmpty() || (!route.tools().isEmpty() && page.permissions().routes().stream().filter(one -> !one.tools().isEmpty()).count() < 4)}">
        <summary>${route.route()} <span class="quiet">${route.connections().isEmpty() ? "no access" : route.tools().stream().filter(tool -> tool.allowed()).count() + " of " + PageContext.count(route.tools().size(), "known tool")}</span></summary>
        @if(route.tools().isEmpty())<p class="quiet">No tool has been listed on this route yet.</p>
        @else
          @template.portal.part.table(label = "Tools of " + route.route(), columns = "Tool,Verdict,Why", rows = @`
            @for(var tool : route.tools())
              <tr><th scope="row"><code>${tool.name()}</code></th><td><span class="badge ${tool.allowed() ? "good" : "bad"}">${tool.allowed() ? "Allowed" : "Not allowed"}</span></td><td>${tool.why()}</td></tr>
            @endfor
          `)
        @endif
      </details>
    @endif
  @endfor
  @if(!page.name().isEmpty() && page.permissions().routes().stream().allMatch(route -> route.tools().isEmpty()))<p class="warn">This name matches no connection on any route. Write it as <code>connection__tool</code>, with two underscores.</p>@endif
</section>
<section class="card">
  <h2>Their clients</h2>
  @if(page.grants().isEmpty())<p class="quiet">They have not allowed any client.</p>@else@template.portal.part.grants(frame = frame, grants = page.grants(), subject = person.id())@endif
</section>
<section class="card">
  <h2>Their upstream accounts</h2>
  @if(page.credentials().isEmpty())<p class="quiet">They have not connected any account.</p>
  @else
    @template.portal.part.table(label = "Accounts", columns = "Connection,Account,State,Last used", rows = @`
      @for(var status : page.credentials())
        <tr>
          <th scope="row"><a href="${ConnectionPages.pathOf(status.connection())}">${status.connection()}</a></th>
          <td>@template.portal.part.account(status = status)</td>
          <td>@template.portal.part.state(status = status)</td>
          <td>@template.portal.part.time(frame = frame, at = status.lastUsedAt())</td>
        </tr>
      @endfor
    `)
  @endif
</section>
@if(page.suspension().isEmpty() && !person.id().equals(frame.person().id()))@template.portal.part.suspend(frame = frame, kind = "subject", id = person.id(), effect = "They cannot sign in or call anything until you lift the suspension, even if you offboard them. Their grants and accounts are kept.")@endif
