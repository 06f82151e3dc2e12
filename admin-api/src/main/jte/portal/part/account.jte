@param dev.keyway.contracts.connector.CredentialStatus status
@if(status.account() != null)<bdi>${status.account()}</bdi>
@elseif(status.state() == dev.keyway.contracts.connector.CredentialState.CONNECTED && status.hasRefreshToken() == null)<span class="quiet">Their own API key</span>
@else<span class="quiet">Not named by the provider</span>
@endif
