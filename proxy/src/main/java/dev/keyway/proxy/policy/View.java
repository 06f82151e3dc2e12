package dev.keyway.proxy.policy;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Handling;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rules;
import dev.keyway.proxy.rpc.Kind;
import dev.keyway.runtime.catalog.CatalogCache;
import io.micronaut.core.annotation.Nullable;
import java.util.List;
import java.util.Optional;

/**
 * A route as one subject may see it: which upstreams, which of their tools, prompts and resources, and under which names.
 *
 * @param token says which upstreams the person allowed this client; null for an admin's check
 */
public record View(
        Route route, List<Connection> connections, @Nullable ActiveToken token, Rules rules) {
    /** An aggregate shows a resource as {@code keyway:<connection>__<uri>}, which is a URI too. */
    private static final String SCHEME = "keyway:";

    /** Something of one upstream, under the upstream's name for it. */
    public record Item(Connection connection, String name) {}

    public static View of(CatalogCache catalog, Route route, ActiveToken token) {

        return new View(
                route, catalog.connectionsOf(route), token, Rules.of(route, catalog.personas(), token.groups()));
    }

    /** A relay route's upstream. */
    public Connection only() {
        return connections.get(0);
    }

    /** Whether anything may have to be withheld or renamed. */
    public boolean restricts() {
        return route.aggregate() || rules.restrict() || !route.tools().isEmpty() || blocks(only());
    }

    public static boolean blocks(Connection connection) {
        return connection.handling().pinning() == Handling.Pinning.BLOCK;
    }

    public boolean isAgreed(Connection connection) {
        return token == null || token.covers(connection);
    }

    public boolean reaches(Connection connection) {
        return rules.reach(connection.name());
    }

    public boolean allows(Kind kind, Item item) {
        return NameMatcher.allows(rules, kind, item.connection().name(), item.name());
    }

    /** What a name that the client sent stands for. It may still be forbidden. */
    public Optional<Item> resolve(Kind kind, String shown) {
        for (Route.ToolOverride override : kind == Kind.TOOL ? route.tools() : List.<Route.ToolOverride>of()) {
            if (shown.equals(override.name())) {
                return split(override.tool());
            }
        }
        Optional<Item> item;
        if (!route.aggregate()) {
            item = Optional.of(new Item(only(), shown));
        } else if (kind.isUri()) {
            item = shown.startsWith(SCHEME) ? split(shown.substring(SCHEME.length())) : Optional.empty();
        } else {
            item = split(shown);
        }
        // A tool that was renamed no longer answers to its old name.
        return item.filter(found -> show(kind, found).equals(shown));
    }

    /** The name that the client gets. */
    public String show(Kind kind, Item item) {
        Optional<String> alias = override(kind, item).map(Route.ToolOverride::name);
        if (alias.isPresent() || !route.aggregate()) {
            return alias.orElse(item.name());
        }
        return (kind.isUri() ? SCHEME : "") + Route.qualify(item.connection().name(), item.name());
    }

    Optional<Route.ToolOverride> override(Kind kind, Item item) {
        if (kind != Kind.TOOL || route.tools().isEmpty()) {
            return Optional.empty();
        }
        String qualified = Route.qualify(item.connection().name(), item.name());
        return route.tools().stream()
                .filter(override -> override.tool().equals(qualified))
                .findFirst();
    }

    /** Takes {@code <connection>__<name>} apart. */
    public Optional<Item> split(String qualified) {
        int end = qualified.indexOf(Route.SEPARATOR);
        for (Connection connection : connections) {
            if (connection.name().length() == end && qualified.startsWith(connection.name())) {
                return Optional.of(new Item(connection, qualified.substring(end + Route.SEPARATOR.length())));
            }
        }
        return Optional.empty();
    }
}
