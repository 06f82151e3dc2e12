@import dev.keyway.admin.portal.*
@param PageContext frame
@param RulePages.All page
@template.portal.part.head(title = "Rules", about = "What happens to a call that personas allow.", actions = @`@template.portal.part.add(frame = frame, kind = "rules", label = "Add a rule")`)
<section class="card">
  @if(page.catalog().rules().isEmpty())
    @template.portal.part.empty(title = "No rules yet", text = "A rule can deny a call by its arguments, hold it for approval, ask for a fresh sign-in, ask your policy engine, or redact its result.")
  @else
    @template.portal.part.table(label = "Rules", columns = "Name,Tools,When,Effect", rows = @`
      @for(var rule : page.catalog().rules())
        <tr>
          <th scope="row"><a href="/portal/admin/rules/${rule.name()}">${rule.name()}</a></th>
          <td><div class="facts">@for(var glob : rule.tools())<code>${glob}</code>@endfor</div></td>
          <td>@if(rule.when() == null)<span class="quiet">every call</span>@else<code>${rule.when()}</code>@endif</td>
          <td><div class="facts"><span>${RulePages.words(rule.effect().word())}</span>@if(!rule.enforces())<a class="badge plain" href="${PageContext.link("/portal/admin/audit", "type", "rule.matched", "rule", rule.name())}">Only logs</a>@endif@if(!dev.keyway.config.ConfigWarnings.of(rule, page.catalog()).isEmpty())<span class="badge warn">Has a warning</span>@endif</div></td>
        </tr>
      @endfor
    `)
  @endif
</section>
<section class="card" id="test">
  <h2>Test a call</h2>
  <p class="quiet">See what the personas and rules would do with it. Nothing is called.</p>
  <form method="post" action="/portal/admin/rules#test">
    <input type="hidden" name="csrf" value="${frame.csrf()}">
    <div class="fields">
      @for(var field : new String[][] {{"subject", "Person", "Email address or subject id. Default: you"}, {"tool", "Tool", "billing__refund"}, {"route", "Route", "Default: the first with that connection"}, {"client", "Client ID", "Only if a rule reads it"}})
        <div class="field">
          <label for="f-${field[0]}">${field[1]}</label>
          <input id="f-${field[0]}" name="${field[0]}" value="${page.typed().raw(field[0]).orElse("")}" placeholder="${field[2]}" required="${field[0].equals("tool")}" spellcheck="false" autocapitalize="none" autocomplete="off">
        </div>
      @endfor
      <div class="field">
        <label for="f-groups">Or someone imagined, with these groups</label>
        <textarea id="f-groups" name="groups" rows="3" spellcheck="false" placeholder="One per line">${page.typed().raw("groups").orElse("")}</textarea>
      </div>
      <div class="field">
        <label for="f-arguments">Arguments, as JSON</label>
        <textarea id="f-arguments" name="arguments" rows="3" spellcheck="false" placeholder='{"amount": 750}'>${page.typed().raw("arguments").orElse("")}</textarea>
      </div>
    </div>
    <div class="actions below"><button class="button">Test</button></div>
  </form>
  @if(page.answer().isPresent())
    !{var answer = page.answer().get();}
    <h2 class="later">Result</h2>
    @for(var warning : answer.warnings())<p class="banner warn">${warning}</p>@endfor
    <p class="banner ${answer.decision().equals("allow") ? "good" : "warn"}" role="status"><strong>${RulePages.words(answer.decision())}</strong> on the route ${answer.route()}. ${answer.why()}</p>
    @if(!answer.rules().isEmpty())
      @template.portal.part.table(label = "Rules on this tool", columns = "Rule,Effect,Applies,Why", rows = @`
        @for(var finding : answer.rules())
          <tr><th scope="row">${finding.rule()}</th><td>${RulePages.words(finding.effect())}@if(finding.mode().equals("log")), only logs@endif</td><td>${finding.applies() ? "Yes" : "No"}</td><td>${finding.why()}</td></tr>
        @endfor
      `)
    @endif
  @endif
</section>
