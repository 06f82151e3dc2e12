package dev.keyway.admin.registry;

import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonProperty;
import dev.keyway.contracts.catalog.Route;
import io.micronaut.serde.annotation.Serdeable;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;

/** A route as the MCP Registry's {@code ServerResponse}. Anyone may read it, so it tells only the slug and when it was added. */
@Serdeable
record RegistryEntry(Server server, @JsonProperty("_meta") Meta meta) {
    /** An entry is only a name and a URL, so there is never a second version to install. */
    static final String VERSION = "1.0.0";

    private static final String SCHEMA = "https://static.modelcontextprotocol.io/schemas/2025-12-11/server.schema.json";

    @Serdeable
    record Server(
            @JsonProperty("$schema") String schema,
            String name,
            String title,
            String description,
            String version,
            List<Remote> remotes) {}

    @Serdeable
    record Remote(String type, String url) {}

    @Serdeable
    record Meta(
            @JsonProperty("io.modelcontextprotocol.registry/official")
            Official official) {}

    @Serdeable
    record Official(
            String status,
            Instant publishedAt,
            Instant updatedAt,
            @JsonProperty("isLatest") boolean latest) {}

    static RegistryEntry of(Route route, String namespace, String origin) {
        Instant added = requireNonNullElse(route.createdAt(), Instant.EPOCH).truncatedTo(ChronoUnit.MILLIS);
        return new RegistryEntry(
                new Server(
                        SCHEMA,
                        namespace + "/" + route.slug(),
                        route.slug(),
                        "The tools of " + route.slug() + ", through Keyway.",
                        VERSION,
                        List.of(new Remote("streamable-http", origin + route.path()))),
                new Meta(new Official("active", added, added, true)));
    }

    String slug() {
        return server.title();
    }
}
