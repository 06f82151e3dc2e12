package dev.keyway.connector.grant;

import dev.keyway.connector.provider.ProviderFailure;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.connector.CredentialStatus;
import dev.keyway.contracts.event.EventCause;
import java.util.Optional;

/**
 * A grant that a person approves at the provider. It stores its credential through {@code NewCredentialWriter}, which
 * checks that the person may still connect. After that, only the refresh token renews it.
 */
public sealed interface InteractiveGrant extends OutboundGrant permits AuthorizationCodeFlow, DeviceFlow {
    /** Begins for a person who has opened a connect link. Returns the URL to send their browser to. */
    String beginInBrowser(ConnectAttempt attempt) throws ProviderFailure;

    /** Begins for a caller of the admin API. Empty if this grant can only begin in a browser. */
    Optional<CredentialStatus.DevicePrompt> beginWithoutBrowser(
            Connection connection, CredentialKey key, EventCause cause) throws ProviderFailure;
}
