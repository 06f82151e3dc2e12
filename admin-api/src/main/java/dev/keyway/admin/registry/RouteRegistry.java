package dev.keyway.admin.registry;

import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.catalog.Route;
import jakarta.inject.Singleton;
import java.net.URI;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;

/** The registry's entries: one for each route. */
@Singleton
final class RouteRegistry {
    private final RouteSnapshot snapshot;
    private final String namespace;

    RouteRegistry(CatalogEditor catalog, KeywayConfig config, Clock clock) {
        this.snapshot = new RouteSnapshot(() -> catalog.read().routes(), clock);
        this.namespace = namespace(URI.create(config.publicUrl()).getHost());
    }

    /** The host name in reverse, as the registry's names have it. An IP address gives {@code keyway}. */
    static String namespace(String host) {
        if (host.matches("[\\d.]+|\\[.*")) {
            return "keyway";
        }
        List<String> labels =
                new ArrayList<>(List.of(host.toLowerCase(Locale.ROOT).split("\\.", 0)));
        Collections.reverse(labels);
        return String.join(".", labels);
    }

    /** In the order of their slugs. */
    List<RegistryEntry> entries(String origin) {
        return snapshot.routes().stream()
                .sorted(Comparator.comparing(Route::slug))
                .map(route -> RegistryEntry.of(route, namespace, origin))
                .toList();
    }
}
