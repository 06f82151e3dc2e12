package dev.keyway.proxy.policy;

import dev.keyway.config.CatalogDefaults;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.AccessGlobs;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.runtime.catalog.CatalogCache;
import io.micronaut.core.annotation.Nullable;
import java.util.List;
import java.util.Optional;

/**
 * A route as one subject may see it: which upstreams, which of their tools, prompts and resources, and under which names.
 *
 * @param token says which upstreams the person allowed this client; null for an admin's check
 * @param rules those that could cover a tool of the route
 */
public record RouteView(
        Route route, List<Connection> connections, @Nullable ActiveToken token, AccessGlobs globs, List<Rule> rules) {
    /** An aggregate shows a resource as {@code keyway:<connection>__<uri>}, which is a URI too. An MCP App's view must keep its scheme, and is {@code ui://<connection>__<rest>}. */
    private static final String SCHEME = "keyway:";

    /** Something of one upstream, under the upstream's name for it. */
    public record Item(Connection connection, String name) {}

    public static RouteView of(CatalogCache catalog, Route route, ActiveToken token) {

        return new RouteView(
                route,
                catalog.connectionsOf(route),
                token,
                AccessGlobs.of(route, catalog.personas(), token.groups()),
                catalog.rulesOf(route));
    }

    /** One connection with nothing hidden, for an admin's check. */
    public static RouteView unrestricted(Connection connection) {
        Route route = CatalogDefaults.relayRoute(connection.name());
        return new RouteView(route, List.of(connection), null, AccessGlobs.of(route, List.of(), List.of()), List.of());
    }

    /** A relay route's upstream. */
    public Connection relayedConnection() {
        return connections.get(0);
    }

    public boolean isConsentedTo(Connection connection) {
        return token == null || token.covers(connection);
    }

    /** What a name that the client sent stands for. It may still be forbidden. */
    public Optional<Item> resolve(ItemKind kind, String shown) {
        for (Route.ToolOverride override : kind == ItemKind.TOOL ? route.tools() : List.<Route.ToolOverride>of()) {
            if (shown.equals(override.name())) {
                return split(override.tool());
            }
        }
        Optional<Item> item;
        if (!route.aggregate()) {
            item = Optional.of(new Item(relayedConnection(), shown));
        } else if (kind.isUri()) {
            return resolveUri(shown);
        } else {
            item = split(shown);
        }
        // A tool that was renamed no longer answers to its old name.
        return item.filter(found -> clientName(kind, found).equals(shown));
    }

    /** Which upstream's tool, prompt or resource a request names. Two views that read it alike give the same text. */
    public String meaningOf(JsonRpcBody.Message request) {
        return Optional.ofNullable(request.name())
                .flatMap(name -> resolve(ItemKind.usedBy(request), name))
                .map(item -> item.connection().target() + " "
                        + Route.qualify(item.connection().name(), item.name()))
                .orElse("");
    }

    /** The name that the client gets. */
    public String clientName(ItemKind kind, Item item) {
        Optional<String> alias = override(kind, item).map(Route.ToolOverride::name);
        if (alias.isPresent() || !route.aggregate()) {
            return alias.orElse(item.name());
        }
        if (kind.isUri() && item.name().startsWith(McpProtocol.APP_SCHEME)) {
            return McpProtocol.APP_SCHEME
                    + Route.qualify(item.connection().name(), item.name().substring(McpProtocol.APP_SCHEME.length()));
        }
        return (kind.isUri() ? SCHEME : "") + Route.qualify(item.connection().name(), item.name());
    }

    public Optional<Route.ToolOverride> override(ItemKind kind, Item item) {
        if (kind != ItemKind.TOOL || route.tools().isEmpty()) {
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

    private Optional<Item> resolveUri(String shown) {
        if (shown.startsWith(McpProtocol.APP_SCHEME)) {
            return split(shown.substring(McpProtocol.APP_SCHEME.length()))
                    .map(view -> new Item(view.connection(), McpProtocol.APP_SCHEME + view.name()));
        }
        return shown.startsWith(SCHEME) ? split(shown.substring(SCHEME.length())) : Optional.empty();
    }
}
