package dev.keyway.auth.grant;

import dev.keyway.auth.client.RegisteredClient;
import dev.keyway.common.crypto.DpopProof;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.runtime.web.FormParameters;
import io.micronaut.core.annotation.Nullable;
import java.util.Optional;

/**
 * A request to the token endpoint from a client that has been authenticated.
 *
 * @param resource the route that it names, if it names one
 * @param proof its DPoP proof, which is valid but may have been used before
 */
public record TokenRequest(
        RegisteredClient client,
        FormParameters form,
        Optional<Route> resource,
        @Nullable DpopProof proof,
        EventCause cause) {
    @Nullable
    String keyThumbprint() {
        return proof == null ? null : proof.keyThumbprint();
    }
}
