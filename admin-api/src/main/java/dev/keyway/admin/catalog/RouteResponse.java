package dev.keyway.admin.catalog;

import dev.keyway.contracts.catalog.Route;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A route in the shape of its entry in keyway.yaml, with the defaults filled in. */
@Serdeable(naming = SnakeCaseStrategy.class)
record RouteResponse(
        String slug,
        @Nullable String connection,
        @Nullable List<String> connections,
        boolean requireDpop,
        List<String> hide,
        Map<String, Tool> tools,
        Route.RateLimit rateLimit,
        String listTimeout,
        String keepAlive,
        String source) {
    @Serdeable
    record Tool(@Nullable String name, @Nullable String description) {}

    static RouteResponse of(Route route, boolean fromFile) {
        Map<String, Tool> tools = new LinkedHashMap<>();
        route.tools()
                .forEach(override -> tools.put(override.tool(), new Tool(override.name(), override.description())));
        return new RouteResponse(
                route.slug(),
                route.aggregate() ? null : route.connections().get(0),
                route.aggregate() ? route.connections() : null,
                route.requireDpop(),
                route.hide(),
                tools,
                route.rateLimit(),
                text(route.listTimeout()),
                text(route.keepAlive()),
                CatalogStore.source(fromFile));
    }

    private static String text(Duration duration) {
        return duration.toMillisPart() == 0 ? duration.toSeconds() + "s" : duration.toMillis() + "ms";
    }
}
