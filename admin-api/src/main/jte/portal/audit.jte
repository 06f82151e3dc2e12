@import dev.keyway.admin.portal.*
@param PageContext frame
@param AuditPages.Found page
!{var form = page.form();}
@template.portal.part.head(title = "Audit", about = "Who did what, newest first. Times are UTC.", actions = @`
  @if(form.fault().isEmpty())
    <a class="button" href="${page.export("csv")}">Export CSV</a>
    <a class="button" href="${page.export("jsonl")}">Export JSON Lines</a>
  @endif
  <form method="post" action="/portal/admin/audit/verify"><input type="hidden" name="csrf" value="${frame.csrf()}"><button class="button">Verify</button></form>
`)
@if(page.verdict().isPresent())
  !{var verdict = page.verdict().get(); var problem = verdict.problem();}
  @if(verdict.intact())<p class="banner good" role="status">The history is intact: ${PageContext.count(verdict.checked(), "auth event")} checked.</p>
  @else
    <p class="banner bad" role="alert" tabindex="-1">The history is not intact: ${problem.kind()} at position ${problem.position()} of ${problem.day().toString()}. ${problem.detail()}
      @if(problem.event() != null)The event at that position is <code>${problem.event().toString()}</code>.@endif</p>
  @endif
@endif
<form class="card filters" action="/portal/admin/audit" role="search">
  <div class="fields narrow">@for(var name : AuditPages.MAIN)@template.portal.part.filter(page = page, name = name)@endfor</div>
  <details open="${AuditPages.MORE.stream().anyMatch(name -> !form.value(name).isEmpty())}">
    <summary>More filters</summary>
    <div class="fields narrow">@for(var name : AuditPages.MORE)@template.portal.part.filter(page = page, name = name)@endfor</div>
  </details>
  <datalist id="types">@for(var type : form.types())<option value="${type}"></option>@endfor</datalist>
  @if(!form.fault().isEmpty())<p class="bad" role="alert" tabindex="-1">${form.fault()}</p>@endif
  <div class="actions below">
    <button class="button primary">Search</button><a class="button" href="/portal/admin/audit">Clear</a>
    <label class="choice"><input type="checkbox" name="handshakes" value="show" checked="${form.handshakes()}"> Show handshakes and pings</label>
    <div class="spans" role="group" aria-label="Search a span of time">
      @for(var days : AuditPages.Days.before(frame.now()))
        <button name="days" value="${days.label()}" aria-current="${days.since().equals(form.value("since")) && days.until().equals(form.value("until")) ? "true" : "false"}">${days.label()}</button>
      @endfor
    </div>
  </div>
</form>
@for(var warning : page.warnings())<p class="banner warn">${warning}</p>@endfor
@if(!form.value("tool").isEmpty())<p class="quiet" id="batches">A search by tool does not see the calls inside a JSON-RPC batch. Those are listed as one call with the method <code>batch</code>.</p>@endif
@if(page.callers().isPresent())
  !{var who = page.callers().get();}
  <section class="card" id="callers">
    <h2>Who called <code><bdi>${form.value("tool")}</bdi></code></h2>
    <p class="facts">
      @for(var caller : who.callers())
        <span><a href="${form.link("subject", caller.subject())}"><bdi>${who.names().subjectOrId(caller.subject())}</bdi></a> <span class="quiet">${PageContext.count(caller.calls(), "call")}@if(caller.refused() > 0), ${caller.refused()} refused or held@endif</span></span>
      @endfor
    </p>
    @if(!who.complete())<p class="quiet">This counts only the latest ${PageContext.count(AuditPages.MOST_COUNTED, "event")}. For everyone, narrow the search or export it.</p>@endif
  </section>
@endif
@if(page.events().isPresent())
  !{var events = page.events().get();}
  <section class="card">
    @if(events.items().isEmpty())@template.portal.part.empty(title = "No event matches", text = "Try fewer filters or a longer time range.")
    @else@template.portal.part.events(frame = frame, events = events.items())
    @endif
    @template.portal.part.more(cursor = events.nextCursor(), path = form.link("cursor", String.valueOf(events.nextCursor())))
  </section>
@endif
