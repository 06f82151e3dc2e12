package dev.keyway.auth.token;

import dev.keyway.contracts.auth.GrantCoverage;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.runtime.catalog.CatalogCache;
import io.micronaut.context.event.StartupEvent;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.runtime.event.annotation.EventListener;
import jakarta.inject.Singleton;
import java.time.Instant;
import java.util.List;
import java.util.stream.Collectors;

/**
 * Grants that were stored with only the names of their upstreams. Each is bound to the origins that those names have when
 * the catalog is first read, so that a later change of origin ends it like any other.
 */
@Singleton
class UnboundGrants {
    private final GrantRows grants;
    private final CatalogCache catalog;

    UnboundGrants(GrantRows grants, CatalogCache catalog) {
        this.grants = grants;
        this.catalog = catalog;
    }

    @EventListener
    void start(StartupEvent event) {
        catalog.onChange(this::bindAll);
    }

    /** From a grant's columns. */
    GrantCoverage coverage(@Nullable Instant routeCreatedAt, @Nullable String names, @Nullable List<String> upstreams) {
        List<String> agreed = Grant.connections(names);
        if (upstreams != null || agreed == null) {
            return new GrantCoverage(routeCreatedAt, upstreams);
        }
        return new GrantCoverage(
                routeCreatedAt,
                agreed.stream()
                        .flatMap(name -> catalog.connection(name).stream())
                        .map(Connection::upstreamId)
                        .toList());
    }

    private void bindAll() {
        grants.bindUnbound(
                catalog.connections().stream().map(Connection::upstreamId).collect(Collectors.joining("\n")));
    }
}
