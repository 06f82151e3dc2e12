@import dev.keyway.admin.portal.PageContext
@param PageContext frame
@param java.util.List<dev.keyway.contracts.event.CloudEvent> events
!{var admins = frame.path().startsWith(PageContext.ADMIN);}
@template.portal.part.table(label = "Events", columns = "When,Event,About,By", rows = @`
  @for(var event : events)
    !{var data = event.data(); var type = event.type().replace("dev.keyway.", ""); var actor = String.valueOf(data.actor());}
    <tr>
      <td>@template.portal.part.time(frame = frame, at = event.time())</td>
      <td><span class="badge ${type.matches(".*(failed|denied|revoked|reuse_detected|[.]suspended)|tool.changed") ? "warn" : "plain"}">${type}</span></td>
      <td>
        <div class="facts">
          @if(data.call() != null)<code>${data.call().name() != null ? data.call().name() : data.call().method() != null ? data.call().method() : data.call().httpMethod()}</code><span>${PageContext.words(data.call().outcome())}</span>@endif
          @if(data.tool() != null)<code>${data.tool().name()}</code>@endif
          @if(data.toolName() != null)<code><bdi>${data.toolName()}</bdi></code>@endif
          @if(data.reason() != null && (admins || !type.startsWith("consent")))<span>${PageContext.words(data.reason())}</span>@endif
          @if(data.persona() != null)<span><span class="quiet">persona</span> ${data.persona()}</span>@endif
          @if(data.rule() != null)<span><span class="quiet">rule</span> ${data.rule()}</span>@endif
          @if(data.route() != null)<span><span class="quiet">route</span> ${data.route()}</span>@endif
          @if(data.connection() != null)<span><span class="quiet">connection</span> ${data.connection()}</span>@endif
          @if(data.detail() != null && (admins || !type.endsWith(".suspended")))<bdi>${data.detail()}</bdi>@endif
          @if(data.identity() != null && data.identity().email() != null)<bdi>${data.identity().email()}</bdi>@endif
        </div>
        @if(admins)
          <details><summary>Details</summary>
            <dl>
              <dt>Time</dt><dd>${event.time().toString()}</dd>
              @if(data.subject() != null)<dt>Subject</dt><dd><a href="${PageContext.link("/portal/admin/audit", "subject", data.subject())}">${data.subject()}</a></dd>@endif
              @if(data.client() != null)<dt>Client</dt><dd><a href="${PageContext.link("/portal/admin/audit", "client", data.client())}">${data.client()}</a></dd>@endif
              <dt>Trigger</dt><dd>${data.trigger()}@if(data.sourceAddress() != null), from ${data.sourceAddress()}@endif</dd>
              <dt>Request</dt><dd><code>${data.requestId()}</code></dd>
              @if(data.changes() != null)@for(var change : data.changes())
                <dt>${change.key()}</dt><dd><code>${change.before() == null ? "unset" : change.before()}</code> → <code>${change.after() == null ? "unset" : change.after()}</code></dd>
              @endfor@endif
            </dl>
          </details>
        @endif
      </td>
      <td>
        @if(actor.equals(frame.person().id()))You
        @elseif(!admins)${"admin".equals(data.trigger()) ? "An administrator" : actor.equals("keyway") ? "Keyway" : "Your client"}
        @elseif(actor.matches("sub_\\w{8,}"))<a href="/portal/admin/people/${actor}"><code>${actor.substring(0, 12)}</code></a>
        @else<code title="${actor}">${actor.length() > 14 ? actor.substring(0, 13) + "…" : actor}</code>
        @endif
      </td>
    </tr>
  @endfor
`)
