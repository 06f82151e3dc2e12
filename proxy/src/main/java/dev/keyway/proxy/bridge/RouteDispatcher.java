package dev.keyway.proxy.bridge;

import dev.keyway.common.SafeText;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.proxy.jsonrpc.ConnectRequiredException;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.policy.FilterChain;
import dev.keyway.proxy.policy.FilteredRequest;
import dev.keyway.proxy.upstream.UpstreamTarget;
import dev.keyway.proxy.upstream.link.UpstreamMessage;
import dev.keyway.proxy.upstream.link.UpstreamRequest;
import io.micronaut.core.annotation.Nullable;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** A route as one MCP server, whatever its upstreams speak and however many they are. */
final class RouteDispatcher {
    /** A request that has passed the filters once more, and its caller as they are now. */
    record Confirmed(BridgeRequestContext caller, FilteredRequest request) {}

    private RouteDispatcher() {}

    /** What is said during the request, and last its response. */
    static Flux<UpstreamMessage> request(
            BridgeRequestContext caller, FilteredRequest request, @Nullable String logLevel) {
        return Flux.defer(() -> {
            JsonRpcBody.Message sent = request.sent();
            Optional<ItemKind> listed = ItemKind.listedBy(sent.method());
            if (caller.view().route().aggregate() && listed.isPresent()) {
                return AggregateLists.list(caller, listed.get(), request.forwarded())
                        .map(UpstreamMessage::of);
            }
            if (caller.view().route().offersConnectTool() && listed.isPresent()) {
                return listOrConnectTool(caller, request, listed.get(), logLevel);
            }
            Optional<Connection> unconnected =
                    request.names().isEmpty() ? caller.filters().connectToolOwner(sent) : Optional.empty();
            if (unconnected.isEmpty()) {
                return send(caller, request, logLevel);
            }
            return ConnectToolCall.answer(caller, unconnected.get(), sent.id())
                    .switchIfEmpty(
                            confirm(caller, sent).flatMapMany(now -> send(now.caller(), now.request(), logLevel)));
        });
    }

    /** For a request that has waited: fails unless it still passes the filters, and its names mean what they meant before. */
    static Mono<Confirmed> confirm(BridgeRequestContext earlier, JsonRpcBody.Message request) {
        return confirm(earlier, request, now -> now.filterUpstreamRequest(request, earlier.cause()));
    }

    /** The same for a request that the upstream has begun, and has asked the client about. */
    static Mono<Confirmed> confirmRunning(BridgeRequestContext earlier, JsonRpcBody.Message request) {
        return confirm(
                earlier,
                request,
                now -> now.filterContinuation(request, earlier.cause()).thenApply(filtered -> {
                    if (!now.stillAllows(earlier.view(), request)) {
                        throw JsonRpcException.accessChanged();
                    }
                    return filtered;
                }));
    }

    private static Mono<Confirmed> confirm(
            BridgeRequestContext earlier,
            JsonRpcBody.Message request,
            Function<FilterChain, CompletableFuture<FilteredRequest>> filter) {
        return earlier.reauthenticate()
                .flatMap(now -> now.onEventLoop(filter.apply(now.filters())).map(filtered -> {
                    if (!now.view().meaningOf(request).equals(earlier.view().meaningOf(request))) {
                        throw JsonRpcException.accessChanged();
                    }
                    return new Confirmed(now, filtered);
                }));
    }

    static Flux<UpstreamMessage> methodNotFound(JsonSlice request) {
        return Flux.just(UpstreamMessage.of(JsonRpc.error(
                request.get("id"),
                JsonRpcException.METHOD_NOT_FOUND,
                "This route has no method \"" + SafeText.singleLine(JsonRpc.method(request), 100) + "\".")));
    }

    /** Before its upstream was connected, the route promised every kind of list. So one that the upstream lacks is empty. */
    private static Flux<UpstreamMessage> listOrConnectTool(
            BridgeRequestContext caller, FilteredRequest request, ItemKind kind, @Nullable String logLevel) {
        Function<List<JsonSlice>, UpstreamMessage> list = items -> UpstreamMessage.of(
                JsonRpc.result(request.sent().id(), JsonSlice.OBJECT.with(kind.list, JsonSlice.of(items))));
        return send(caller, request, logLevel)
                .map(received -> JsonRpc.errorCode(received.message()) == JsonRpcException.METHOD_NOT_FOUND
                        ? list.apply(List.of())
                        : received)
                .onErrorResume(
                        ConnectRequiredException.class,
                        required -> Mono.just(list.apply(
                                ConnectToolCall.listed(caller, caller.view().relayedConnection(), kind))));
    }

    private static Flux<UpstreamMessage> send(
            BridgeRequestContext caller, FilteredRequest request, @Nullable String logLevel) {
        Optional<Connection> upstream = request.upstream();
        if (upstream.isEmpty() || JsonRpc.method(request.forwarded()).startsWith("tasks/")) {
            return methodNotFound(request.forwarded());
        }
        // A server that has not advertised tasks ignores the wish for one.
        JsonSlice message = JsonRpc.editParams(request.forwarded(), params -> params.without("task"));
        UpstreamTarget target =
                caller.target(upstream.get()).withCheck(request.check()).withSendCheck(request.sendCheck());
        return caller.upstream(upstream.get())
                .request(
                        caller.responseFilter(),
                        new UpstreamRequest(target, message, caller.headers(), logLevel, caller.stillAllows(request)));
    }
}
