package dev.keyway.contracts.catalog;

import dev.keyway.contracts.LowerCaseEnum;
import dev.keyway.contracts.Secret;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.core.beans.BeanIntrospection;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The public endpoint {@code /mcp/{slug}}: a relay to one connection, or an aggregate of several.
 *
 * @param hide globs over qualified names
 * @param listTimeout how long an aggregate waits for each upstream's list
 * @param keepAlive how often a quiet event stream gets a comment
 * @param createdAt tells it from an earlier route of the same slug, whose grants are void; null before it is in the catalog, and if it was stored without one
 */
@Serdeable
public record Route(
        String slug,
        List<String> connections,
        boolean aggregate,
        boolean requireDpop,
        boolean personalTokens,
        WhenUnconnected whenUnconnected,
        List<String> hide,
        List<ToolOverride> tools,
        RateLimit rateLimit,
        Duration listTimeout,
        Duration keepAlive,
        @Nullable Instant createdAt,
        boolean suspended) {
    /** The one scope that Keyway grants. */
    public static final String SCOPE = "mcp:tools";

    /** Stands between a connection's name and an upstream's name for something. No connection's name holds it. */
    public static final String SEPARATOR = "__";

    /** Some clients hide or refuse a tool whose name is longer. */
    public static final int LONGEST_SAFE_NAME = 60;

    /** What a relay tells a client whose upstream is not connected. */
    @Serdeable
    public enum WhenUnconnected implements LowerCaseEnum {
        ERROR,
        CONNECT_TOOL;

        @Override
        public String word() {
            return LowerCaseEnum.super.word().replace('_', '-');
        }
    }

    /** Another name or description for the tool of this qualified name. */
    @Serdeable
    public record ToolOverride(
            String tool, @Nullable String name, @Nullable String description) {}

    /** Requests a minute, in each proxy. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    public record RateLimit(
            @Nullable Integer perSubject, @Nullable Integer total) {}

    public static String qualify(String connection, String name) {
        return connection + SEPARATOR + name;
    }

    /** Whether it is a relay that lists a connect tool while its upstream is not connected. An aggregate always does. */
    public boolean offersConnectTool() {
        return whenUnconnected == WhenUnconnected.CONNECT_TOOL && !aggregate;
    }

    /** The name by which a client calls an upstream's tool. Empty if the route has given that name to another tool. */
    public Optional<String> nameOf(String connection, String tool) {
        String qualified = qualify(connection, tool);
        return tools.stream()
                .filter(override -> override.tool().equals(qualified))
                .flatMap(override -> Stream.ofNullable(override.name()))
                .findFirst()
                .or(() -> Optional.of(aggregate ? qualified : tool)
                        .filter(name -> tools.stream().noneMatch(override -> name.equals(override.name()))));
    }

    /** Two copies of a route with the same digest read each tool name alike. */
    public String toolNamesDigest() {
        return new Secret(tools.stream()
                        .filter(override -> override.name() != null)
                        .map(override -> override.name() + " " + override.tool())
                        .sorted()
                        .collect(Collectors.joining("\n", aggregate + "\n", "")))
                .hash();
    }

    public String path() {
        return "/mcp/" + slug;
    }

    public Route created(@Nullable Instant at) {
        return with("createdAt", at);
    }

    public Route asSuspended() {
        return with("suspended", true);
    }

    public Route without(String connection) {
        List<String> others =
                connections.stream().filter(name -> !name.equals(connection)).toList();
        List<ToolOverride> theirTools = tools.stream()
                .filter(override -> !override.tool().startsWith(qualify(connection, "")))
                .toList();
        return with("connections", others).with("tools", theirTools);
    }

    /** A copy that names no other component, so that a new setting needs no change here. */
    private Route with(String component, @Nullable Object value) {
        return BeanIntrospection.getIntrospection(Route.class)
                .getProperty(component)
                .orElseThrow()
                .withValue(this, value);
    }
}
