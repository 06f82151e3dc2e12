package dev.keyway.admin.pinning;

import dev.keyway.common.JsonFields;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.json.tree.JsonNode;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import jakarta.inject.Singleton;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;

/** Shows a connection's pinned tools, each with how it differs from what was last approved. */
@Singleton
public final class ToolDefinitionDiffs {
    /** One definition of a tool. The state is approved, new or changed. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    public record Shown(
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
    public record Difference(
            String key, @Nullable JsonNode before, @Nullable JsonNode after) {}

    /** The characters of all the waiting definitions on one page. */
    public static final int MOST_SHOWN = 2_000_000;

    private final ToolPinStore pins;
    private final ToolPinRepository rows;
    private final JsonCodec json;

    ToolDefinitionDiffs(ToolPinStore pins, ToolPinRepository rows, JsonCodec json) {
        this.pins = pins;
        this.rows = rows;
        this.json = json;
    }

    public Shown of(String connection, String fingerprint) {
        ToolPinRepository.Row row = pins.row(connection, fingerprint);
        Optional<ToolPinRepository.Row> before =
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

    private Optional<JsonNode> definition(ToolPinRepository.Row row) {
        return Optional.ofNullable(row.definition()).flatMap(json::fields).map(JsonFields::node);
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
