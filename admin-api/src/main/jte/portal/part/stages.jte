@import dev.keyway.contracts.check.CheckStep
@param java.util.List<CheckStep> stages
<ol class="stages">
  @for(var step : stages)
    <li>
      <span><span class="badge ${step.hasFailed() ? "bad" : step.outcome() == CheckStep.Outcome.PASSED ? "good" : "plain"}">${dev.keyway.admin.portal.PageContext.words(step.outcome().word())}</span></span>
      <strong>${dev.keyway.admin.portal.PageContext.words(step.stage().word())}</strong>
      <div>
        <p class="${step.hasFailed() ? "" : "quiet"}">${step.seen()}</p>
        @if(step.nextStep() != null)<p><strong>Next:</strong> ${step.nextStep()}</p>@endif
      </div>
    </li>
  @endfor
</ol>
