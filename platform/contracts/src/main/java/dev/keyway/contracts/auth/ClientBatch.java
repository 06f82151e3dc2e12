package dev.keyway.contracts.auth;

import dev.keyway.contracts.event.EventCause;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import java.util.List;

/**
 * The clients of one apply. It holds no secret, so it can wait in a database.
 *
 * @param prune also delete the clients that an apply has created and that are not among these
 * @param adopt let those of them that come from keyway.yaml stay when they leave it
 * @param removedRoutes those that the same apply deletes
 */
@Serdeable
public record ClientBatch(
        List<Item> clients, boolean prune, boolean adopt, List<String> removedRoutes, EventCause cause) {
    /** Without a hash, the client keeps its secret. */
    @Serdeable
    public record Item(ClientEntry entry, @Nullable String secretHash) {
        public static Item of(ClientEntry entry) {
            return new Item(
                    new ClientEntry(
                            entry.clientId(),
                            entry.clientName(),
                            entry.redirectUris(),
                            entry.grantTypes(),
                            entry.authMethod(),
                            null,
                            entry.jwksUri(),
                            entry.routes(),
                            entry.groups(),
                            entry.dpopBoundAccessTokens(),
                            entry.pkceOptional(),
                            entry.workload()),
                    entry.clientSecret() == null ? null : entry.clientSecret().hash());
        }
    }
}
