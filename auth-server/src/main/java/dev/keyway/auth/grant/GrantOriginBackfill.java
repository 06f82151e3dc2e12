package dev.keyway.auth.grant;

import dev.keyway.contracts.auth.GrantCoverage;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.runtime.catalog.CatalogCache;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.scheduling.annotation.Scheduled;
import jakarta.inject.Singleton;
import java.time.Instant;
import java.util.List;
import java.util.UUID;
import java.util.stream.Collectors;

/**
 * Grants that were stored with only the names of their upstreams. Each is bound to origins as soon as the catalog can be
 * read, so that a later change of origin ends it like any other.
 */
@Singleton
public class GrantOriginBackfill {
    private final GrantRepository grants;
    private final CatalogCache catalog;

    GrantOriginBackfill(GrantRepository grants, CatalogCache catalog) {
        this.grants = grants;
        this.catalog = catalog;
    }

    /** From a grant's columns. It binds the grant if that is still to do. */
    public GrantCoverage coverage(
            UUID id, @Nullable Instant routeCreatedAt, @Nullable String names, @Nullable List<String> upstreams) {
        if (upstreams != null || names == null) {
            return new GrantCoverage(routeCreatedAt, upstreams);
        }
        bind(id);
        return new GrantCoverage(
                routeCreatedAt,
                grants.findByIdIn(List.of(id)).stream()
                        .findFirst()
                        .map(Grant::upstreams)
                        .orElse(List.of()));
    }

    /** It goes on looking, since a replica of an earlier version may still be making them. */
    @Scheduled(initialDelay = "1s", fixedDelay = "5s")
    void bindAll() {
        while (catalog.isReady()) {
            List<UUID> ids = grants.unbound();
            if (ids.isEmpty()) {
                return;
            }
            ids.forEach(this::bind); // one at a time, so that it holds no lock while it waits for another
        }
    }

    private void bind(UUID id) {
        grants.bind(
                id, catalog.connections().stream().map(Connection::upstreamId).collect(Collectors.joining("\n")));
    }
}
