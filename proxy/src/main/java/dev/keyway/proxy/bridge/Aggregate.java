package dev.keyway.proxy.bridge;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.proxy.policy.Guard;
import dev.keyway.proxy.policy.View;
import dev.keyway.proxy.rpc.ConnectRequired;
import dev.keyway.proxy.rpc.Kind;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.proxy.upstream.Target;
import dev.keyway.runtime.Causes;
import dev.keyway.runtime.web.Refusal;
import io.micronaut.core.annotation.Nullable;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** What a route over several upstreams answers for all of them together. Nothing is kept from one list to the next. */
final class Aggregate {
    private static final Logger LOG = LoggerFactory.getLogger(Aggregate.class);
    private static final String TOOL_NAME = "connect";

    static final Raw GREETING = Raw.parse("""
            {"capabilities": {"tools": {"listChanged": true}, "prompts": {"listChanged": true},
             "resources": {"subscribe": true, "listChanged": true}, "completions": {}, "logging": {}}}""");

    /** One upstream's share of a list, or why it has none. */
    private record Part(List<Raw> items, Raw trouble) {}

    private Aggregate() {}

    /** In the route's order of upstreams, and by name within each. */
    static Mono<Raw> list(Caller caller, Kind kind, Raw request) {
        if (Rpc.params(request).get("cursor").text() != null) {
            throw RpcFault.refused(
                    "invalid_request", "This route gives each list whole, so there is no cursor to send.");
        }
        View view = caller.view();
        return Flux.fromIterable(view.connections())
                .filter(view::reaches)
                .flatMapSequential(
                        connection -> part(caller, connection, kind),
                        view.connections().size())
                .collectList()
                .map(parts -> {
                    List<Raw> troubles = parts.stream()
                            .map(Part::trouble)
                            .filter(Raw::isPresent)
                            .toList();
                    return Rpc.result(
                            request.get("id"),
                            Raw.OBJECT
                                    .with(
                                            kind.list,
                                            Raw.of(parts.stream()
                                                    .flatMap(part -> part.items().stream())
                                                    .toList()))
                                    .with("cacheScope", "private")
                                    .with(
                                            Rpc.META,
                                            troubles.isEmpty()
                                                    ? Raw.ABSENT
                                                    : Raw.OBJECT.with("dev.keyway/unavailable", Raw.of(troubles))));
                });
    }

    /** The upstream whose connect tool the name is, if it is one. */
    static Optional<Connection> connectedBy(View view, @Nullable String tool) {
        return Optional.ofNullable(tool)
                .flatMap(view::split)
                .filter(item -> item.name().equals(TOOL_NAME))
                .map(View.Item::connection)
                .filter(view::reaches);
    }

    /** The tool's result. Empty if the upstream is connected and has a tool of that name itself. */
    static Mono<Raw> connect(Caller caller, Connection connection) {
        if (!caller.view().isAgreed(connection)) {
            return Mono.just(Rpc.toolResult(Guard.notAgreed(connection)));
        }
        String name = Route.qualify(connection.name(), TOOL_NAME);
        return caller.member(connection)
                .listAll(caller.view(), caller.target(connection), Kind.TOOL)
                .filter(tools -> tools.stream()
                        .noneMatch(tool -> name.equals(tool.get("name").text())))
                .map(any -> Rpc.toolResult(
                        connection.name() + " is connected. List the tools again to see what it offers."))
                .onErrorResume(
                        ConnectRequired.class,
                        required -> Mono.just(required.toolResult(caller.view().route())));
    }

    private static Mono<Part> part(Caller caller, Connection connection, Kind kind) {
        Mono<Part> unconnected = Mono.fromSupplier(
                () -> new Part(kind == Kind.TOOL ? List.of(connectTool(connection)) : List.of(), Raw.ABSENT));
        if (!caller.view().isAgreed(connection)) {
            return unconnected;
        }
        Target target = caller.target(connection);
        return caller.member(connection)
                .listAll(caller.view(), target, kind)
                .map(items -> new Part(sorted(items, kind), Raw.ABSENT))
                .timeout(
                        caller.view().route().listTimeout(),
                        Mono.error(() -> target.fault(
                                RpcFault.Stage.REPLY,
                                "upstream_timeout",
                                "Its list took longer than the route's list_timeout.")),
                        caller.loop())
                .onErrorResume(ConnectRequired.class, required -> unconnected)
                .onErrorResume(failure -> {
                    LOG.warn(
                            "Request {} lists nothing of {}: {}",
                            caller.cause().requestId(),
                            connection.name(),
                            Causes.summary(failure));
                    return Mono.just(new Part(
                            List.of(),
                            Raw.OBJECT
                                    .with("connection", connection.name())
                                    .with(
                                            "message",
                                            failure instanceof RpcFault fault
                                                    ? fault.getMessage()
                                                    : Refusal.ours(caller.cause())
                                                            .getMessage())));
                });
    }

    /** Clients refuse a whole list over one tool without a schema, or over a name that stands twice. */
    private static List<Raw> sorted(List<Raw> items, Kind kind) {
        Map<String, Raw> byName = new TreeMap<>();
        items.stream()
                .filter(item -> kind == Kind.TOOL
                        ? "object".equals(item.get("inputSchema").get("type").text())
                        : item.get("name").text() != null)
                .forEach(item -> byName.putIfAbsent(item.get(kind.key).plain(), item));
        return List.copyOf(byName.values());
    }

    private static Raw connectTool(Connection connection) {
        String name = connection.name();
        return Raw.OBJECT
                .with("name", Route.qualify(name, TOOL_NAME))
                .with("title", "Connect " + name)
                .with(
                        "description",
                        name
                                + " is not connected yet. Call this to learn how the user connects it, usually by opening a link. Its tools appear after that.")
                .with("inputSchema", Raw.OBJECT.with("type", "object").with("properties", Raw.OBJECT))
                .with("annotations", Raw.OBJECT.with("readOnlyHint", Raw.TRUE));
    }
}
