package dev.keyway.auth.token;

import dev.keyway.auth.grant.TokenOutcome;
import dev.keyway.auth.grant.TokenRequest;
import dev.keyway.runtime.web.FormParameters;

/** One {@code grant_type} of the token endpoint. Its classes are not final, because Micronaut subclasses them for transactions. */
sealed interface InboundGrant permits AuthorizationCodeGrant, RefreshTokenGrant, ClientCredentialsGrant, IdJagGrant {
    String grantType();

    /** The client has been authenticated, and may use this grant type. */
    TokenOutcome redeem(TokenRequest request);

    /** Whether the request itself vouches for a client that Keyway has not stored yet. */
    default boolean vouchesFor(String clientId, FormParameters form) {
        return false;
    }
}
