package dev.keyway.admin.tools;

import dev.keyway.admin.Queries;
import dev.keyway.admin.catalog.CatalogEdits;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.Listing;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.runtime.web.Fields;
import dev.keyway.runtime.web.Json;
import dev.keyway.runtime.web.Requests;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Post;
import io.micronaut.json.tree.JsonNode;
import io.micronaut.security.annotation.Secured;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/** A connection's tools as the proxies have seen them, and the approval of those that differ. */
@Controller("/api/v1/admin/connections/{name}/tools")
@Secured(Callers.PUBLIC)
@Consumes(MediaType.ALL)
class ToolsController {
    /** One definition of a tool. The state is approved, new or changed. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    record Shown(
            String name,
            String fingerprint,
            String state,
            Instant seenAt,
            @Nullable Instant approvedAt,
            @Nullable JsonNode definition,
            List<Difference> differences,
            List<String> warnings) {}

    /** A member of the definition that is not what it was when the tool was last approved. */
    @Serdeable
    record Difference(
            String key, @Nullable JsonNode before, @Nullable JsonNode after) {}

    private final ToolPins pins;
    private final PinRows rows;
    private final CatalogEdits catalog;
    private final Json json;

    ToolsController(ToolPins pins, PinRows rows, CatalogEdits catalog, Json json) {
        this.pins = pins;
        this.rows = rows;
        this.catalog = catalog;
        this.json = json;
    }

    @Get
    Listing<Shown> list(HttpRequest<?> request, @PathVariable String name) {
        return Queries.page(
                request,
                rows.known(catalog.connection(name).name()),
                known -> known.name() + "." + known.fingerprint(),
                known -> shown(pins.row(name, known.fingerprint())));
    }

    /** By fingerprint, so that what is approved is what was read. */
    @Post("/{fingerprint}/approve")
    Shown approve(HttpRequest<?> request, @PathVariable String name, @PathVariable String fingerprint) {
        pins.approve(catalog.connection(name).name(), fingerprint, Requests.adminCause(request));
        return shown(pins.row(name, fingerprint));
    }

    @Delete("/{fingerprint}")
    HttpResponse<?> forget(HttpRequest<?> request, @PathVariable String name, @PathVariable String fingerprint) {
        pins.forget(catalog.connection(name).name(), fingerprint, Requests.adminCause(request));
        return HttpResponse.noContent();
    }

    private Shown shown(PinRows.Row row) {
        Optional<PinRows.Row> before =
                row.approvedAt() != null ? Optional.empty() : rows.lastApproved(row.connection(), row.name());
        Optional<JsonNode> definition = definition(row);
        List<String> warnings = new ArrayList<>();
        if (definition.isEmpty()) {
            warnings.add("The definition is too large to show.");
        }
        if (Route.qualify(row.connection(), row.name()).length() > Route.LONGEST_SAFE_NAME) {
            warnings.add("On an aggregate route its name is longer than " + Route.LONGEST_SAFE_NAME
                    + " characters, which some clients refuse. Give it a shorter one under the route's tools.");
        }
        return new Shown(
                row.name(),
                row.fingerprint(),
                row.approvedAt() != null ? "approved" : before.isPresent() ? "changed" : "new",
                row.seenAt(),
                row.approvedAt(),
                definition.orElse(null),
                before.flatMap(this::definition)
                        .flatMap(old -> definition.map(now -> differences(old, now)))
                        .orElse(List.of()),
                warnings);
    }

    private Optional<JsonNode> definition(PinRows.Row row) {
        return Optional.ofNullable(row.definition()).flatMap(json::fields).map(Fields::node);
    }

    private static List<Difference> differences(JsonNode before, JsonNode after) {
        Set<String> keys = new TreeSet<>();
        Stream.of(before, after)
                .forEach(definition -> definition.entries().forEach(member -> keys.add(member.getKey())));
        return keys.stream()
                .filter(key -> !Objects.equals(before.get(key), after.get(key)))
                .map(key -> new Difference(key, before.get(key), after.get(key)))
                .toList();
    }
}
