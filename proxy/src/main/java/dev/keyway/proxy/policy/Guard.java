package dev.keyway.proxy.policy;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.common.SafeText;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.proxy.cache.ToolPinCache;
import dev.keyway.proxy.jsonrpc.EagerAsync;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.upstream.AccessCheck;
import dev.keyway.proxy.upstream.UpstreamTarget;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import reactor.core.publisher.Mono;

/** Decides whether a client's message may go on, and to which upstream. Relayed and bridged calls pass the same checks. */
@Singleton
public final class Guard {
    /** These use nothing by name. Their replies are filtered instead. */
    private static final Set<String> OPEN =
            Set.of(McpProtocol.INITIALIZE, McpProtocol.DISCOVER, "ping", "logging/setLevel", McpProtocol.LISTEN);

    /** The message under the upstream's names. The connection is null where an aggregate has no single one for it. The check is what must still hold when it is sent. */
    public record Use(@Nullable Connection connection, JsonSlice message, AccessCheck check) {
        Use(@Nullable Connection connection, JsonSlice message) {
            this(connection, message, AccessCheck.NONE);
        }
    }

    private final ToolPinCache pins;

    Guard(ToolPinCache pins) {
        this.pins = pins;
    }

    /** Fails with an {@link JsonRpcException} if it may not. */
    public Mono<Use> check(RouteView view, JsonRpcBody.Message message, Function<Connection, UpstreamTarget> targets) {
        try {
            return message.is(McpProtocol.CALL) ? call(view, message, targets) : Mono.just(other(view, message));
        } catch (JsonRpcException | JsonSlice.Malformed refused) {
            return Mono.error(refused);
        }
    }

    /** Whether the view alone allows it. Pins are not asked. */
    public static boolean allows(RouteView view, JsonRpcBody.Message message) {
        try {
            var unused =
                    message.is(McpProtocol.CALL) ? require(view, ItemKind.TOOL, message.name()) : other(view, message);
            return true;
        } catch (JsonRpcException | JsonSlice.Malformed refused) {
            return false;
        }
    }

    /** Throws unless the subject may use what the client calls so. */
    public static RouteView.Item require(RouteView view, ItemKind kind, @Nullable String shown) {
        RouteView.Item item = Optional.ofNullable(shown)
                .flatMap(name -> view.resolve(kind, name))
                .orElseThrow(() -> JsonRpcException.refused(
                        "unknown_name",
                        "This route has nothing named " + quoted(shown) + ". List again for the names that it has."));
        if (!view.allows(kind, item)) {
            throw JsonRpcException.refused(
                    "not_allowed",
                    "You may not use " + quoted(shown) + " on this route. "
                            + NameMatcher.ambiguity(
                                            view.globs(),
                                            kind,
                                            item.connection().name(),
                                            item.name())
                                    .orElse("An administrator can allow it."));
        }
        if (!view.isConsentedTo(item.connection())) {
            throw JsonRpcException.refused("not_agreed", notAgreed(item.connection()));
        }
        return item;
    }

    /** Which upstream's tool, prompt or resource a request names. Two views that read it alike give the same text. */
    public static String meaning(RouteView view, JsonRpcBody.Message request) {
        ItemKind kind = request.is(McpProtocol.CALL)
                ? ItemKind.TOOL
                : request.is("prompts/get") ? ItemKind.PROMPT : ItemKind.RESOURCE;
        return Optional.ofNullable(request.name())
                .flatMap(name -> view.resolve(kind, name))
                .map(item -> item.connection().target() + " "
                        + Route.qualify(item.connection().name(), item.name()))
                .orElse("");
    }

    public static String notAgreed(Connection connection) {
        return connection.name()
                + " was added to this route after you allowed this client. To use it, have your MCP client authenticate with this server again.";
    }

    private static String quoted(@Nullable String name) {
        return "\"" + SafeText.singleLine(requireNonNullElse(name, ""), 100) + "\"";
    }

    private Mono<Use> call(RouteView view, JsonRpcBody.Message message, Function<Connection, UpstreamTarget> targets) {
        RouteView.Item tool = require(view, ItemKind.TOOL, message.name());
        Use use = named(message, "name", tool);
        if (!RouteView.blocks(tool.connection())) {
            return Mono.just(use);
        }
        String connection = tool.connection().name();
        AccessCheck pinned = () -> EagerAsync.then(pins.find(connection), known -> {
            if (!known.usable().contains(tool.name()) || pins.isMarkedChanged(connection, tool.name())) {
                throw JsonRpcException.refused(
                        "tool_withheld",
                        "The tool \"" + SafeText.singleLine(tool.name(), 100) + "\" of " + connection
                                + " is withheld: its definition is new or has changed. List the tools again; if it is missing, an administrator must approve it.");
            }
            return AccessCheck.PASSED;
        });
        return EagerAsync.then(
                targets.apply(tool.connection()).onEventLoop(pinned.ask()),
                any -> Mono.just(new Use(use.connection(), use.message(), pinned)));
    }

    private static Use other(RouteView view, JsonRpcBody.Message message) {
        String method = requireNonNullElse(message.method(), "");
        return switch (method) {
            case "prompts/get" -> named(message, "name", require(view, ItemKind.PROMPT, message.name()));
            case "resources/read", "resources/subscribe", "resources/unsubscribe" ->
                named(message, "uri", require(view, ItemKind.RESOURCE, message.name()));
            case "completion/complete" -> completion(view, message.raw());
            default -> {
                if (message.is(McpProtocol.LISTEN)) {
                    subscriptions(message.raw()).forEach(uri -> require(view, ItemKind.RESOURCE, uri.text()));
                }
                if (view.route().aggregate()) {
                    yield new Use(null, message.raw());
                }
                boolean open = message.method() == null
                        || OPEN.contains(method)
                        || method.startsWith("notifications/")
                        || ItemKind.listedBy(method).isPresent();
                if (!open && !view.reaches(view.relayedConnection())) {
                    throw JsonRpcException.refused(
                            "not_allowed", "You may use nothing on this route. An administrator can allow it.");
                }
                yield new Use(view.relayedConnection(), message.raw());
            }
        };
    }

    private static List<JsonSlice> subscriptions(JsonSlice listen) {
        JsonSlice uris = JsonRpc.params(listen).get("notifications").get("resourceSubscriptions");
        if (uris.isPresent() && !uris.isNull() && !uris.isArray()) {
            throw JsonRpcException.refused("invalid_request", "resourceSubscriptions must be a list of URIs.");
        }
        return uris.items();
    }

    private static Use completion(RouteView view, JsonSlice message) {
        JsonSlice reference = JsonRpc.params(message).get("ref");
        boolean prompt = "ref/prompt".equals(reference.get("type").text());
        if (!prompt && !"ref/resource".equals(reference.get("type").text())) {
            throw JsonRpcException.refused(
                    "invalid_request", "The type of a completion's ref must be ref/prompt or ref/resource.");
        }
        String key = prompt ? "name" : "uri";
        RouteView.Item item = require(
                view,
                prompt ? ItemKind.PROMPT : ItemKind.TEMPLATE,
                reference.get(key).text());
        return new Use(
                item.connection(),
                view.route().aggregate()
                        ? JsonRpc.editParams(message, params -> params.with("ref", reference.with(key, item.name())))
                        : message);
    }

    private static Use named(JsonRpcBody.Message message, String key, RouteView.Item item) {
        return new Use(
                item.connection(),
                item.name().equals(message.name())
                        ? message.raw()
                        : JsonRpc.editParams(message.raw(), params -> params.with(key, item.name())));
    }
}
