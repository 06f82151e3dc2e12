@import dev.keyway.admin.portal.*
@import dev.keyway.contracts.connector.CredentialState
@param PageContext frame
@param String path
@param dev.keyway.contracts.connector.CredentialStatus status
!{var state = status.state();}
<div class="head">
  <h2>${status.subject() == null ? "Shared account" : "Your account"} @template.portal.part.state(status = status)</h2>
  <div class="actions">
    @if(state == CredentialState.CONNECTED)
      @if(status.hasRefreshToken() != null)@template.portal.part.action(frame = frame, path = path + "/refresh", label = "Refresh now")@endif
      @template.portal.part.action(frame = frame, path = path + "/connect", label = "Reconnect")
    @else
      @template.portal.part.action(frame = frame, path = path + "/connect", label = state == CredentialState.REVOKED ? "Reconnect" : "Connect", style = "primary")
    @endif
    @if(state != CredentialState.NEVER_CONNECTED)
      @template.portal.part.action(frame = frame, path = path + "/disconnect", label = "Disconnect", style = "danger", confirm = "Revoke and delete this credential?")
    @endif
  </div>
</div>
@if(status.pending() != null)
  !{var link = (status.pending().verificationUriComplete() != null ? status.pending().verificationUriComplete() : status.pending().verificationUri()).toString();}
  <div hx-get="${path}?check=1" hx-trigger="every 3s" hx-target="#content" hx-select="#content > *">
    <p>Open <a href="${link}" target="_blank" rel="noreferrer">${status.pending().verificationUri().toString()}</a> and enter this code.
      It expires @template.portal.part.time(frame = frame, at = status.pending().expiresAt()).</p>
    <p class="item user-code"><code>${status.pending().userCode()}</code></p>
  </div>
@elseif(state == CredentialState.NEVER_CONNECTED)
  <p class="quiet">${status.subject() == null ? "No account is connected. Everyone's calls will use the account that you connect." : "Each person connects their own account. Connect yours to see the tools."}</p>
@endif
@if(state == CredentialState.CONNECTED)
  <p>Authorized by <strong><bdi>${status.authorizedByName() != null ? status.authorizedByName() : status.authorizedBy()}</bdi></strong> @template.portal.part.time(frame = frame, at = status.authorizedAt())</p>
  <dl>
    @if(status.account() != null)<dt>Account</dt><dd><bdi>${status.account()}</bdi></dd>@elseif(status.hasRefreshToken() == null)<dt>Account</dt><dd>Your own API key</dd>@endif
    @if(status.serviceAccount() != null)<dt>Service account</dt><dd>${status.serviceAccount()}</dd>@endif
    @if(status.hasRefreshToken() == null)
    <dt>Last used</dt><dd>@template.portal.part.time(frame = frame, at = status.lastUsedAt())</dd>
    @else
    <dt>Access token expires</dt><dd>@template.portal.part.time(frame = frame, at = status.accessExpiresAt())</dd>
    <dt>Refresh token expires</dt>
    <dd>@if(!status.hasRefreshToken())<span class="quiet">there is none</span>@elseif(status.refreshExpiresAt() == null)<span class="quiet">the provider does not say</span>@else@template.portal.part.time(frame = frame, at = status.refreshExpiresAt())@endif</dd>
    <dt>Last refreshed</dt><dd>@template.portal.part.time(frame = frame, at = status.lastRefreshedAt())</dd>
    <dt>Scopes</dt><dd>@if(status.scopes().isEmpty())<span class="quiet">none named</span>@else<code>${String.join(" ", status.scopes())}</code>@endif</dd>
    @endif
  </dl>
@elseif(state == CredentialState.REVOKED)
  <p>Revoked @template.portal.part.time(frame = frame, at = status.revokedAt()): <code>${status.reason()}</code></p>
  <p>${status.hint()}</p>
@endif
@if(status.lastError() != null)
  <p class="warn">The last attempt failed @template.portal.part.time(frame = frame, at = status.lastError().at()): ${status.lastError().detail()}</p>
@endif
