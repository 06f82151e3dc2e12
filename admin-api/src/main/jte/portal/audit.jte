@import dev.keyway.admin.portal.*
@param PageContext frame
@param AuditPages.Found page
@template.portal.part.head(title = "Audit", about = "Every change and call, newest first.", actions = @`
  @if(page.fault().isEmpty())
    <a class="button" href="${page.link("/api/v1/admin/events/export", "format", "csv")}">Export CSV</a>
    <a class="button" href="${page.link("/api/v1/admin/events/export", "format", "jsonl")}">Export JSON Lines</a>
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
<form class="card" action="/portal/admin/audit" role="search">
  <div class="fields narrow">
    @for(var filter : page.filters().entrySet())
      !{var name = filter.getKey();}
      <div class="field">
        <label for="f-${name}">${EntryForm.label(name)}</label>
        <input id="f-${name}" name="${name}" value="${filter.getValue()}" aria-invalid="${page.isWrong(name) ? "true" : "false"}" list="${name.equals("type") ? "types" : null}"
            placeholder="${name.equals("since") || name.equals("until") ? "YYYY-MM-DD" : null}" spellcheck="false" autocapitalize="none">
      </div>
    @endfor
  </div>
  <datalist id="types">@for(var type : page.types())<option value="${type}"></option>@endfor</datalist>
  @if(!page.fault().isEmpty())<p class="bad" role="alert" tabindex="-1">${page.fault()}</p>@endif
  <div class="actions below"><button class="button primary">Search</button><a class="button" href="/portal/admin/audit">Clear</a></div>
</form>
<section class="card">
  @if(page.events().items().isEmpty())@template.portal.part.empty(title = "No event matches", text = "Filters match exact values. Try fewer filters or a longer time range.")
  @else@template.portal.part.events(frame = frame, events = page.events().items())
  @endif
  @template.portal.part.more(cursor = page.events().nextCursor(), path = page.link("/portal/admin/audit", "cursor", String.valueOf(page.events().nextCursor())))
</section>
