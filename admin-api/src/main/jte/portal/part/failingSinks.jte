@import dev.keyway.contracts.audit.SinkStatus
@param dev.keyway.admin.portal.PageContext frame
@param java.util.List<SinkStatus> sinks
@for(var sink : sinks)
  @if(sink.state() == SinkStatus.State.FAILING)
    <p class="banner bad">The sink <a href="/portal/admin/sinks">${sink.name()}</a> began to fail @template.portal.part.time(frame = frame, at = sink.failingSince()). ${sink.problem()} Its events wait, and Keyway keeps trying.</p>
  @endif
@endfor
