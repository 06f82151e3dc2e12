package dev.keyway.proxy.bridge;

import dev.keyway.common.SafeText;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.proxy.jsonrpc.EagerAsync;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.policy.Guard;
import dev.keyway.proxy.policy.RouteView;
import dev.keyway.proxy.upstream.link.ClientProfile;
import dev.keyway.proxy.upstream.link.UpstreamMessage;
import dev.keyway.proxy.upstream.link.UpstreamRequest;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import java.util.Optional;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** A route as one MCP server, whatever its upstreams speak and however many they are. */
@Singleton
final class RouteDispatcher {
    private final Guard guard;

    RouteDispatcher(Guard guard) {
        this.guard = guard;
    }

    /** Its {@code capabilities}, {@code serverInfo} and {@code instructions}. */
    Mono<JsonSlice> serverDescription(BridgeCaller caller) {
        RouteView view = caller.view();
        Mono<JsonSlice> greeting = view.route().aggregate()
                ? Mono.just(AggregateLists.SERVER_DESCRIPTION)
                : caller.upstream(view.relayedConnection()).serverDescription(caller.target(view.relayedConnection()));
        return greeting.map(known -> JsonSlice.OBJECT
                .with(
                        "capabilities",
                        known.get("capabilities").isObject()
                                ? ClientProfile.withoutTasks(known.get("capabilities"))
                                : JsonSlice.OBJECT)
                .with(
                        "serverInfo",
                        known.get("serverInfo").isObject()
                                ? known.get("serverInfo")
                                : McpProtocol.KEYWAY.with("title", view.route().slug()))
                .with("instructions", known.get("instructions")));
    }

    /** What is said during the request, and last its response. */
    Flux<UpstreamMessage> request(BridgeCaller caller, JsonRpcBody.Message request, @Nullable String logLevel) {
        return Flux.defer(() -> {
            if (!caller.view().route().aggregate()) {
                return onward(caller, request, logLevel);
            }
            Optional<ItemKind> listed = ItemKind.listedBy(request.method());
            if (listed.isPresent()) {
                return AggregateLists.list(caller, listed.get(), request.raw()).map(UpstreamMessage::of);
            }
            return AggregateLists.connectedBy(caller.view(), request.is(McpProtocol.CALL) ? request.name() : null)
                    .map(connection -> AggregateLists.connect(caller, connection)
                            .map(result -> UpstreamMessage.of(JsonRpc.result(request.id(), result)))
                            .flux()
                            .switchIfEmpty(Flux.defer(() -> onward(caller, request, logLevel))))
                    .orElseGet(() -> onward(caller, request, logLevel));
        });
    }

    /** For a request that has waited for a person: fails unless it is still allowed, and its names mean what they meant to the earlier view. */
    Mono<BridgeCaller> confirm(BridgeCaller earlier, JsonRpcBody.Message request) {
        return earlier.reauthenticate()
                .flatMap(now -> guard.check(now.view(), request, now::target).map(use -> {
                    if (!Guard.meaning(now.view(), request).equals(Guard.meaning(earlier.view(), request))) {
                        throw JsonRpcException.accessChanged();
                    }
                    return now;
                }));
    }

    static Flux<UpstreamMessage> methodNotFound(JsonSlice request) {
        return Flux.just(UpstreamMessage.of(JsonRpc.error(
                request.get("id"),
                JsonRpcException.METHOD_NOT_FOUND,
                "This route has no method \"" + SafeText.singleLine(JsonRpc.method(request), 100) + "\".")));
    }

    private Flux<UpstreamMessage> onward(BridgeCaller caller, JsonRpcBody.Message request, @Nullable String logLevel) {
        return EagerAsync.thenMany(
                guard.check(caller.view(), request, caller::target), use -> send(caller, use, logLevel));
    }

    private static Flux<UpstreamMessage> send(BridgeCaller caller, Guard.Use use, @Nullable String logLevel) {
        Connection connection = use.connection();
        if (connection == null || JsonRpc.method(use.message()).startsWith("tasks/")) {
            return methodNotFound(use.message());
        }
        // A server that has not advertised tasks ignores the wish for one.
        JsonSlice message = JsonRpc.editParams(use.message(), params -> params.without("task"));
        return caller.upstream(connection)
                .request(
                        caller.view(),
                        new UpstreamRequest(
                                caller.target(connection).withCheck(use.check()), message, caller.headers(), logLevel));
    }
}
