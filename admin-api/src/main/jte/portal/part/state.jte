@import dev.keyway.contracts.connector.CredentialState
@param dev.keyway.contracts.connector.CredentialStatus status
@if(status.state() == CredentialState.REVOKED)<span class="badge bad">Revoked</span>
@elseif(status.state() == CredentialState.NEVER_CONNECTED)<span class="badge plain">Not connected</span>
@elseif(status.lastError() != null)<span class="badge warn">Connected, with trouble</span>
@else<span class="badge good">Connected</span>
@endif
