package dev.keyway.connector.grant;

import dev.keyway.connector.credential.RevocationReason;
import dev.keyway.contracts.catalog.OAuthSettings;
import dev.keyway.contracts.catalog.OutboundGrantType;
import java.util.List;

/** One way to obtain a credential from an upstream's provider. {@link OutboundGrants} finds a connection's. */
public sealed interface OutboundGrant permits InteractiveGrant, NonInteractiveGrant {
    OutboundGrantType type();

    /** What an operator can do about a credential that has ended. */
    default String hint(RevocationReason reason, OAuthSettings settings, List<String> requestedScopes) {
        return reason.hint(settings, requestedScopes);
    }
}
