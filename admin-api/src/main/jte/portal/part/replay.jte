@import dev.keyway.admin.portal.*
@param ReplayPrompt.Shown shown
@param String by
<input type="hidden" name="replayed" value="${shown.digest()}">
<section class="card" id="replay">
  <h2>Replay of the last ${dev.keyway.admin.policy.PolicyReplay.USUAL_SPAN.toDays()} days</h2>
  @if(shown.report().isEmpty())
    <p class="banner warn" role="status">Nothing is saved yet. The history cannot be replayed now, so Keyway cannot say what this would stop.</p>
  @else
    !{var report = shown.report().get();}
    <p class="banner ${report.needsAttention() ? "warn" : "good"}" role="status">
      Nothing is saved yet.
      @if(report.notJudged().isEmpty())${by} would have stopped ${report.stopped() == 0 ? "none" : String.format(java.util.Locale.ROOT, "%,d", report.stopped())} of ${PageContext.count(report.calls(), "call")}.@endif
      @for(var rule : report.notJudged())This rule cannot be judged. ${rule.why()} It would have looked at ${PageContext.count(rule.calls(), "call")}. To see what it does, save it with the mode log.@endfor
      @if(!report.complete())Only the newest calls were reached in time.@endif
    </p>
    @for(var warning : report.warnings())<p class="banner warn">${warning}</p>@endfor
    @if(!report.stops().isEmpty())
      @template.portal.part.table(label = "Calls that would have been stopped", columns = "Who,Tool,Effect,Calls", rows = @`
        @for(var stop : report.stops().stream().limit(25).toList())
          <tr>
            <th scope="row"><a href="/portal/admin/people/${stop.subject()}"><bdi>${stop.subjectName()}</bdi></a></th>
            <td><code><bdi>${stop.tool()}</bdi></code></td>
            <td>${RulePages.words(stop.effect())}</td>
            <td>${stop.calls()}</td>
          </tr>
        @endfor
      `)
      @if(report.stops().size() > 25)<p class="quiet">These are the 25 most frequent. <code>POST policy/replay</code> lists more.</p>@endif
    @endif
    <p class="quiet">The replay uses each person's groups as they are now.@if(report.skipped() > 0) It leaves out ${PageContext.count(report.skipped(), "request")}: batches, connect tools, and calls of people or routes that are gone.@endif</p>
  @endif
  <div class="actions below"><button class="button primary">Save it as it is</button></div>
</section>
