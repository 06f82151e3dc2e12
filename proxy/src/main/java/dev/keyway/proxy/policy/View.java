package dev.keyway.proxy.policy;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Handling;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rules;
import dev.keyway.proxy.rpc.Kind;
import dev.keyway.runtime.catalog.CatalogCache;
import io.micronaut.core.annotation.Nullable;
import java.net.URLDecoder;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * A route as one subject may see it: which upstreams, which of their tools, prompts and resources, and under which names.
 *
 * @param token says which upstreams the person allowed this client; null for an admin's check
 */
public record View(
        Route route, List<Connection> connections, @Nullable ActiveToken token, Rules rules) {
    /** An aggregate shows a resource as {@code keyway:<connection>__<uri>}, which is a URI too. */
    private static final String SCHEME = "keyway:";

    private static final Pattern ESCAPES = Pattern.compile("(?:%\\p{XDigit}{2})++");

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

    /** Upstreams may read a name more loosely than it is written, so a URI is judged as resolved too. */
    public boolean allows(Kind kind, Item item) {
        String written = Route.qualify(item.connection().name(), item.name());
        if (rules.forbidding(written).isPresent() || rules.allowing(written).isEmpty()) {
            return false;
        }
        String resolved = kind.isUri() ? resolved(item.name()) : item.name().strip();
        if (resolved.equals(item.name())) {
            return true;
        }
        String other = Route.qualify(item.connection().name(), resolved);
        boolean climbs = kind.isUri() && decoded(item.name()).contains("..");
        return rules.forbidding(other).isEmpty()
                && (!climbs || rules.allowing(other).isPresent());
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

    /** As a URL parser would have it: without tabs and line breaks, the query, and escapes. */
    private static String decoded(String uri) {
        String bare = uri.strip().replaceAll("[\t\r\n]", "").replaceFirst("(?s)(?<!\\{)[?#].*", "");
        return ESCAPES.matcher(bare)
                .replaceAll(escapes -> Matcher.quoteReplacement(URLDecoder.decode(escapes.group(), UTF_8)))
                .replace('\\', '/');
    }

    /** Also without dot segments and empty ones. */
    private static String resolved(String uri) {
        String decoded = decoded(uri);
        int path = decoded.indexOf('/', decoded.contains("://") ? decoded.indexOf("://") + 3 : 0);
        if (path < 0) {
            return decoded;
        }
        Deque<String> segments = new ArrayDeque<>();
        for (String segment : decoded.substring(path).split("/", -1)) {
            if (segment.equals("..")) {
                segments.pollLast();
            } else if (!segment.isEmpty() && !segment.equals(".")) {
                segments.add(segment);
            }
        }
        return decoded.substring(0, path + 1)
                + String.join("/", segments)
                + (decoded.endsWith("/") && !segments.isEmpty() ? "/" : "");
    }
}
