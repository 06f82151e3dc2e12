@import dev.keyway.admin.portal.*
@param PageContext frame
@param java.util.List<EventLine> events
@template.portal.part.table(label = "Events", columns = "When,What happened,Result", rows = @`
  @for(var line : events)
    !{var event = line.event(); var data = event.data(); var call = data.call(); var names = line.names();}
    <tr class="event">
      <td>
        @if(line.reader() == null)<time datetime="${event.time().toString()}" title="UTC, ${frame.relative(event.time())}">${line.time()}</time>
        @else@template.portal.part.time(frame = frame, at = event.time())
        @endif
      </td>
      <td>
        <p class="sentence">@for(var part : line.sentence())@template.portal.part.mention(part = part)@endfor.</p>
        @if(line.reader() != null)
          @if(!line.note().isEmpty())<p class="quiet"><bdi>${line.note()}</bdi></p>@endif
        @else
          <details><summary>${line.type()}@if(!line.note().isEmpty()) · <bdi>${line.note()}</bdi>@endif</summary>
            <dl>
              <dt>Time</dt><dd>${event.time().toString()}</dd>
              @if(data.subject() != null)
                !{var person = names.subject(data.subject());}
                <dt>Subject</dt>
                <dd>@if(person.isPresent() && !person.get().removed())<a href="${PeoplePages.pathOf(data.subject())}"><code>${data.subject()}</code></a>@else<code>${data.subject()}</code>@endif
                  @if(person.isPresent() && person.get().email() != null)<bdi>${person.get().email()}</bdi>@endif</dd>
              @endif
              @if(data.identity() != null && data.identity().email() != null)<dt>Email address</dt><dd><bdi>${data.identity().email()}</bdi>@if(data.identity().verifiedEmail() == null) (not verified)@endif</dd>@endif
              @if(!java.util.Objects.equals(data.actor(), data.subject()))<dt>Actor</dt><dd><code>${data.actor()}</code></dd>@endif
              @if(data.client() != null)<dt>Client</dt><dd><code>${data.client()}</code></dd>@endif
              @if(data.route() != null)<dt>Route</dt><dd>${data.route()}</dd>@endif
              @if(call != null)
                <dt>Outcome</dt><dd><code>${call.outcome()}</code>, HTTP ${call.status()}@if(call.result() != null), with the result <code>${call.result()}</code>@endif</dd>
                <dt>Duration</dt><dd>${BarChart.amount(call.durationMicros() / 1000.0)} ms, of which the upstream took ${BarChart.amount(call.upstreamMicros() / 1000.0)} ms</dd>
              @endif
              <dt>Trigger</dt><dd>${data.trigger()}@if(data.sourceAddress() != null), from ${data.sourceAddress()}@endif</dd>
              <dt>Request</dt><dd><code>${data.requestId()}</code></dd>
              @if(data.changes() != null)@for(var change : data.changes())
                <dt>${change.key()}</dt><dd><code>${change.before() == null ? "unset" : change.before()}</code> → <code>${change.after() == null ? "unset" : change.after()}</code></dd>
              @endfor@endif
            </dl>
          </details>
        @endif
      </td>
      <td>@if(line.badge().isPresent())<span class="badge ${line.badge().get().tone()}">${line.badge().get().text()}</span>@endif</td>
    </tr>
  @endfor
`)
