@param dev.keyway.admin.catalog.ConfigFileStatus status
@if(!status.faults().isEmpty())
  <div class="banner bad" role="status">
    <strong>The last change of keyway.yaml is not applied.</strong> Keyway goes on with the last good version.
    <ul>@for(var fault : status.faults())<li>${fault}</li>@endfor</ul>
  </div>
@endif
@if(!status.needsRestart().isEmpty())
  <p class="banner warn" role="status"><strong>Restart Keyway to apply these changes of keyway.yaml:</strong> ${String.join(", ", status.needsRestart())}</p>
@endif
