package dev.keyway.auth.authorize;

import dev.keyway.contracts.auth.GrantCoverage;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.data.annotation.Id;
import io.micronaut.data.annotation.MappedEntity;
import io.micronaut.data.annotation.MappedProperty;
import io.micronaut.data.model.DataType;
import java.time.Instant;
import java.util.List;
import java.util.UUID;

/**
 * A valid request of a signed-in subject that waits for consent, or for an upstream to be connected.
 *
 * @param upstreams the ids of those that its consent page shows. They never change, so a yes covers nothing that came later
 */
@MappedEntity("authorization_request")
public record AuthorizationRequest(
        @Id UUID id,
        String subject,
        String client,
        @Nullable String origin,
        String route,
        @Nullable Instant routeCreatedAt,
        @MappedProperty(type = DataType.STRING_ARRAY) List<String> upstreams,
        String redirectUri,
        @Nullable String state,
        String issuer,
        String codeChallenge,
        @Nullable String keyThumbprint,
        boolean approved,
        Instant expiresAt) {

    public ClientRedirect clientRedirect() {
        return new ClientRedirect(redirectUri, state, issuer);
    }

    public GrantCoverage coverage() {
        return new GrantCoverage(routeCreatedAt, upstreams);
    }

    /** The same request under a new id, about the route as it is now. */
    public AuthorizationRequest about(Route now, List<Connection> connections) {
        return new AuthorizationRequest(
                UUID.randomUUID(),
                subject,
                client,
                origin,
                route,
                now.createdAt(),
                connections.stream().map(Connection::upstreamId).toList(),
                redirectUri,
                state,
                issuer,
                codeChallenge,
                keyThumbprint,
                false,
                expiresAt);
    }
}
