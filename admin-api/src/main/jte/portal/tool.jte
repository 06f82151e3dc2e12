@import dev.keyway.admin.check.ToolDefinition
@import dev.keyway.admin.check.ToolReply
@import dev.keyway.admin.portal.*
@param PageContext frame
@param ToolPages.One page
!{var connection = page.connection(); var form = page.form(); var path = ToolPages.pathOf(connection.name(), page.name()); var definition = page.definition().orElse(null); var mayTry = frame.mayChange() && page.enabled();}
<a class="back" href="${ConnectionPages.pathOf(connection.name())}">${connection.name()}</a>
@template.portal.part.head(title = page.name(), about = "A tool of " + dev.keyway.common.net.Urls.canonical(connection.url()), actions = @`
  @if(definition != null && definition.hints("readOnlyHint"))<span class="badge good">Says that it only reads</span>
  @elseif(definition != null && definition.hints("destructiveHint"))<span class="badge warn">Says that it may destroy data</span>
  @endif
`)
<div class="pair">
  <section class="card">
    <h2>${mayTry ? "Try it" : "Parameters"}</h2>
    @if(page.enabled())
      <p class="quiet">${mayTry ? "This is a real call, made as you. Your personas, the rules and your account apply, and it is audited." : "Only an administrator can try a tool."}</p>
    @else
      <p class="warn">Trying tools is turned off. To let administrators call tools from here, set <code>admin.try_tools: true</code> in <code>keyway.yaml</code>. If each service has its own file, set it in the auth-server's.</p>
    @endif
    @if(!form.errors().isEmpty())
      <div class="banner bad" role="alert" tabindex="-1"><strong>Nothing was called.</strong><ul>@for(var error : form.errors())<li>${error}</li>@endfor</ul></div>
    @endif
    <form method="post" action="${path}" hx-post="${path}" hx-target="#content" hx-select="#content > *" hx-sync="this:drop">
      <input type="hidden" name="csrf" value="${frame.csrf()}">
      <input type="hidden" name="upstream" value="${connection.upstreamId()}">
      <fieldset disabled="${!mayTry}">
        <div class="fields">
          @for(int i = 0; i < form.parameters().size(); i++)
            !{var parameter = form.parameters().get(i); var field = ToolForm.fieldOf(parameter); var wrong = form.error(field).isEmpty() ? "false" : "true";}
            <div class="field">
              <label for="a-${i}"><code><bdi>${parameter.name()}</bdi></code> <span class="type">${parameter.type()}@if(parameter.kind() == ToolDefinition.Kind.JSON), as JSON@endif@if(parameter.required()), required@endif</span></label>
              @if(!parameter.choices().isEmpty())
                <select id="a-${i}" name="${field}" aria-describedby="h-${i}" aria-invalid="${wrong}">
                  <option value="">${parameter.required() ? "Choose one" : "Leave out"}</option>
                  @for(var choice : parameter.choices())<option value="${choice}" selected="${choice.equals(form.value(field))}">${choice}</option>@endfor
                </select>
              @elseif(parameter.kind() == ToolDefinition.Kind.JSON)
                <textarea id="a-${i}" class="code" name="${field}" rows="2" spellcheck="false" aria-describedby="h-${i}" aria-invalid="${wrong}">${form.value(field)}</textarea>
              @else
                <input id="a-${i}" name="${field}" value="${form.value(field)}" spellcheck="false" autocapitalize="none" autocomplete="off" aria-describedby="h-${i}" aria-invalid="${wrong}">
              @endif
              <p class="quiet" id="h-${i}"><bdi>${parameter.description()}</bdi></p>
            </div>
          @endfor
          @if(!page.routes().isEmpty())
            <div class="field">
              <label for="f-route">Through the route</label>
              <select id="f-route" name="route">@for(var route : page.routes())<option value="${route.slug()}" selected="${route.slug().equals(form.value("route"))}">${route.slug()}</option>@endfor</select>
            </div>
          @endif
        </div>
        <details open="${!form.value(ToolForm.JSON).isEmpty() || definition == null}">
          <summary>Write the arguments as JSON</summary>
          <div class="field">
            <label class="unseen" for="f-arguments">Arguments, as JSON</label>
            <textarea id="f-arguments" name="${ToolForm.JSON}" rows="4" spellcheck="false" placeholder="{}" aria-invalid="${form.error(ToolForm.JSON).isEmpty() ? "false" : "true"}">${form.value(ToolForm.JSON)}</textarea>
            @if(!form.parameters().isEmpty())<p class="quiet">Anything here is sent in place of the fields above.</p>@endif
          </div>
        </details>
      </fieldset>
      @if(page.routes().isEmpty())<p class="warn">Nobody can call this tool: no route leads to ${connection.name()}, or each has given this name to another tool. <a href="/portal/admin/add/routes">Add a route.</a></p>
      @elseif(mayTry)
        <div class="actions below">
          <button class="button primary">Call the tool</button>
          @if(definition == null)<button class="button" name="describe" value="only">Read its schema</button>@endif
          <span class="working">Calling…</span>
        </div>
      @endif
    </form>
  </section>
  <div>
    @if(page.reply().isPresent())
      !{var reply = page.reply().get(); var outcome = reply.outcome(); var rulePage = reply.rulePage(frame.origin());}
      <section class="card" id="result" tabindex="-1" data-focus aria-labelledby="result-title">
        <h2 id="result-title">Result <span class="badge ${outcome == ToolReply.Outcome.ANSWERED ? "good" : outcome == ToolReply.Outcome.TOOL_ERROR || outcome == ToolReply.Outcome.REFUSED ? "bad" : "warn"}">${ToolPages.words(outcome)}</span></h2>
        @for(var text : reply.texts())<pre>${text}</pre>@endfor
        @if(reply.structured().isPresent())<details open="${reply.texts().isEmpty()}"><summary>Structured content</summary><pre>${reply.structured().get()}</pre></details>@endif
        @if(outcome == ToolReply.Outcome.NEEDS_INPUT)<p>The tool asks its client a question, which the portal cannot answer.</p>@endif
        <div class="actions below">
          @if(rulePage.isPresent())
            <a class="button primary" href="${rulePage.get()}" target="_blank">${rulePage.get().contains("/approvals/") ? "Open the request" : "Sign in again"}</a><span class="quiet">Then call the tool again.</span>
          @elseif(outcome == ToolReply.Outcome.NOT_CONNECTED)
            <a class="button primary" href="${ConnectionPages.pathOf(connection.name())}" target="_blank">Connect ${connection.name()}</a><span class="quiet">Then call the tool again.</span>
          @endif
          <a href="${PageContext.link("/portal/admin/audit", "subject", frame.person().id(), "client", dev.keyway.contracts.auth.ActiveToken.PORTAL_CLIENT)}">See it in the audit history</a>
        </div>
      </section>
    @endif
    <section class="card">
      <h2>Definition</h2>
      @if(definition == null)
        <p class="quiet">Keyway has stored no definition of this tool. It stores one when the tool is listed, unless the connection's pinning is off.</p>
      @else
        @if(!definition.description().isEmpty())<p class="prose"><bdi>${definition.description()}</bdi></p>@endif
        <h3>Input schema</h3>
        <pre>${definition.schemaText()}</pre>
      @endif
    </section>
  </div>
</div>
