@import dev.keyway.admin.portal.*
@import dev.keyway.contracts.audit.SinkStatus
@param PageContext frame
@param java.util.List<SinkStatus> page
@template.portal.part.head(title = "Sinks", about = "Where Keyway pushes audit events. Sinks are set in keyway.yaml, under audit.sinks.")
@template.portal.part.failingSinks(frame = frame, sinks = page)
<section class="card">
  @if(page.isEmpty())
    @template.portal.part.empty(title = "No sinks", text = "To send events to a SIEM or a chat, add a name and a url under audit.sinks in keyway.yaml, and restart Keyway.")
  @else
    @template.portal.part.table(label = "Sinks", columns = "Sink,State,Format,Events,Last delivery,Waiting,Skipped", rows = @`
      @for(var sink : page)
        <tr>
          <th scope="row">${sink.name()}</th>
          <td>
            @if(sink.state() == SinkStatus.State.FAILING)<span class="badge bad">Failing</span>
            @elseif(sink.state() == SinkStatus.State.UNKNOWN)<span class="badge warn">Waiting for Kafka</span>
            @elseif(sink.lastDeliveredAt() == null)<span class="badge plain">Nothing sent yet</span>
            @else<span class="badge good">Delivering</span>
            @endif
          </td>
          <td><code>${sink.format()}</code>@if(sink.signed()) <span class="quiet">signed</span>@endif</td>
          <td>${SinkPages.types(sink)}</td>
          <td>@template.portal.part.time(frame = frame, at = sink.lastDeliveredAt())</td>
          <td>@if(sink.waiting() == null)<span class="quiet">unknown</span>@elseif(sink.waiting() == 0)<span class="quiet">none</span>@else${String.format(java.util.Locale.ROOT, "%,d", sink.waiting())}@endif</td>
          <td>
            @if(sink.refused() + sink.expired() == 0)<span class="quiet">none</span>@endif
            @if(sink.refused() > 0)<div class="warn">${PageContext.count(sink.refused(), "event")} refused</div>@endif
            @if(sink.expired() > 0)<div class="warn">${PageContext.count(sink.expired(), "event")} expired in Kafka</div>@endif
          </td>
        </tr>
      @endfor
    `)
    @if(page.stream().anyMatch(sink -> sink.refused() + sink.expired() > 0))
      <p class="quiet">You can export skipped events from the <a href="/portal/admin/audit">history</a>, for as long as it keeps them.</p>
    @endif
  @endif
</section>
