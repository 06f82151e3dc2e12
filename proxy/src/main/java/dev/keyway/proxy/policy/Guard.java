package dev.keyway.proxy.policy;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.proxy.cache.PinCache;
import dev.keyway.proxy.rpc.Eager;
import dev.keyway.proxy.rpc.Envelope;
import dev.keyway.proxy.rpc.Kind;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.proxy.upstream.AccessCheck;
import dev.keyway.proxy.upstream.Target;
import dev.keyway.runtime.Texts;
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
            Set.of(Mcp.INITIALIZE, Mcp.DISCOVER, "ping", "logging/setLevel", Mcp.LISTEN);

    /** The message under the upstream's names. The connection is null where an aggregate has no single one for it. The check is what must still hold when it is sent. */
    public record Use(@Nullable Connection connection, Raw message, AccessCheck check) {
        Use(@Nullable Connection connection, Raw message) {
            this(connection, message, AccessCheck.NONE);
        }
    }

    private final PinCache pins;

    Guard(PinCache pins) {
        this.pins = pins;
    }

    /** Fails with an {@link RpcFault} if it may not. */
    public Mono<Use> check(View view, Envelope.Message message, Function<Connection, Target> targets) {
        try {
            return message.is(Mcp.CALL) ? call(view, message, targets) : Mono.just(other(view, message));
        } catch (RpcFault | Raw.Malformed refused) {
            return Mono.error(refused);
        }
    }

    /** Whether the view alone allows it. Pins are not asked. */
    public static boolean allows(View view, Envelope.Message message) {
        try {
            var unused = message.is(Mcp.CALL) ? require(view, Kind.TOOL, message.name()) : other(view, message);
            return true;
        } catch (RpcFault | Raw.Malformed refused) {
            return false;
        }
    }

    /** Throws unless the subject may use what the client calls so. */
    public static View.Item require(View view, Kind kind, @Nullable String shown) {
        View.Item item = Optional.ofNullable(shown)
                .flatMap(name -> view.resolve(kind, name))
                .orElseThrow(() -> RpcFault.refused(
                        "unknown_name",
                        "This route has nothing named " + quoted(shown) + ". List again for the names that it has."));
        if (!view.allows(kind, item)) {
            throw RpcFault.refused(
                    "not_allowed",
                    "You may not use " + quoted(shown) + " on this route. "
                            + NameMatcher.ambiguity(
                                            view.rules(),
                                            kind,
                                            item.connection().name(),
                                            item.name())
                                    .orElse("An administrator can allow it."));
        }
        if (!view.isAgreed(item.connection())) {
            throw RpcFault.refused("not_agreed", notAgreed(item.connection()));
        }
        return item;
    }

    /** Which upstream's tool, prompt or resource a request names. Two views that read it alike give the same text. */
    public static String meaning(View view, Envelope.Message request) {
        Kind kind = request.is(Mcp.CALL) ? Kind.TOOL : request.is("prompts/get") ? Kind.PROMPT : Kind.RESOURCE;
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
        return "\"" + Texts.line(requireNonNullElse(name, ""), 100) + "\"";
    }

    private Mono<Use> call(View view, Envelope.Message message, Function<Connection, Target> targets) {
        View.Item tool = require(view, Kind.TOOL, message.name());
        Use use = named(message, "name", tool);
        if (!View.blocks(tool.connection())) {
            return Mono.just(use);
        }
        String connection = tool.connection().name();
        AccessCheck pinned = () -> Eager.then(pins.find(connection), known -> {
            if (!known.usable().contains(tool.name()) || pins.isInDoubt(connection, tool.name())) {
                throw RpcFault.refused(
                        "tool_withheld",
                        "The tool \"" + Texts.line(tool.name(), 100) + "\" of " + connection
                                + " is withheld: its definition is new or has changed. List the tools again; if it is missing, an administrator must approve it.");
            }
            return AccessCheck.PASSED;
        });
        return Eager.then(
                targets.apply(tool.connection()).resume(pinned.ask()),
                any -> Mono.just(new Use(use.connection(), use.message(), pinned)));
    }

    private static Use other(View view, Envelope.Message message) {
        String method = requireNonNullElse(message.method(), "");
        return switch (method) {
            case "prompts/get" -> named(message, "name", require(view, Kind.PROMPT, message.name()));
            case "resources/read", "resources/subscribe", "resources/unsubscribe" ->
                named(message, "uri", require(view, Kind.RESOURCE, message.name()));
            case "completion/complete" -> completion(view, message.raw());
            default -> {
                if (message.is(Mcp.LISTEN)) {
                    subscriptions(message.raw()).forEach(uri -> require(view, Kind.RESOURCE, uri.text()));
                }
                if (view.route().aggregate()) {
                    yield new Use(null, message.raw());
                }
                boolean open = message.method() == null
                        || OPEN.contains(method)
                        || method.startsWith("notifications/")
                        || Kind.listedBy(method).isPresent();
                if (!open && !view.reaches(view.only())) {
                    throw RpcFault.refused(
                            "not_allowed", "You may use nothing on this route. An administrator can allow it.");
                }
                yield new Use(view.only(), message.raw());
            }
        };
    }

    private static List<Raw> subscriptions(Raw listen) {
        Raw uris = Rpc.params(listen).get("notifications").get("resourceSubscriptions");
        if (uris.isPresent() && !uris.isNull() && !uris.isArray()) {
            throw RpcFault.refused("invalid_request", "resourceSubscriptions must be a list of URIs.");
        }
        return uris.items();
    }

    private static Use completion(View view, Raw message) {
        Raw reference = Rpc.params(message).get("ref");
        boolean prompt = "ref/prompt".equals(reference.get("type").text());
        if (!prompt && !"ref/resource".equals(reference.get("type").text())) {
            throw RpcFault.refused(
                    "invalid_request", "The type of a completion's ref must be ref/prompt or ref/resource.");
        }
        String key = prompt ? "name" : "uri";
        View.Item item = require(
                view, prompt ? Kind.PROMPT : Kind.TEMPLATE, reference.get(key).text());
        return new Use(
                item.connection(),
                view.route().aggregate()
                        ? Rpc.editParams(message, params -> params.with("ref", reference.with(key, item.name())))
                        : message);
    }

    private static Use named(Envelope.Message message, String key, View.Item item) {
        return new Use(
                item.connection(),
                item.name().equals(message.name())
                        ? message.raw()
                        : Rpc.editParams(message.raw(), params -> params.with(key, item.name())));
    }
}
