package dev.keyway.auth.token;

import dev.keyway.auth.client.Client;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.event.Cause;
import dev.keyway.runtime.crypto.DpopProof;
import dev.keyway.runtime.web.Parameters;
import io.micronaut.core.annotation.Nullable;
import java.util.Optional;

/**
 * A request to the token endpoint from a client that has been authenticated.
 *
 * @param resource the route that it names, if it names one
 * @param proof its DPoP proof, which is valid but may have been used before
 */
record TokenRequest(
        Client client,
        Parameters form,
        Optional<Route> resource,
        @Nullable DpopProof proof,
        Cause cause) {
    @Nullable
    String keyThumbprint() {
        return proof == null ? null : proof.keyThumbprint();
    }
}
