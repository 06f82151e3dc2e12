package dev.keyway.proxy.upstream.link;

import dev.keyway.proxy.client.OutboundResponse;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.upstream.UpstreamHttpRequest;
import dev.keyway.proxy.upstream.UpstreamTarget;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** To an upstream of 2026-07-28: each request says who the client is, and closing its reply cancels it. */
final class StatelessLink implements UpstreamLink {
    private final UpstreamLinkFactory links;
    private final ClientProfile client;
    private final AtomicLong ids = new AtomicLong();

    StatelessLink(UpstreamLinkFactory links, ClientProfile client) {
        this.links = links;
        this.client = client;
    }

    @Override
    public Mono<JsonSlice> serverDescription(UpstreamTarget target) {
        return UpstreamMessage.response(untimed(
                        UpstreamRequest.own(target, McpProtocol.DISCOVER, JsonSlice.OBJECT),
                        JsonRpcException.Stage.HANDSHAKE))
                .map(response -> UpstreamLinkFactory.greetingIn(target, response))
                .map(result ->
                        result.with("serverInfo", result.get(JsonRpc.META).get(McpProtocol.SERVER_INFO)));
    }

    @Override
    public Flux<UpstreamMessage> request(UpstreamRequest upstreamRequest) {
        // Each wait before the reply's head has its own limit, as on a relay, so a response that comes with the head
        // needs no timer here.
        return send(upstreamRequest, JsonRpcException.Stage.REQUEST).flatMapMany(reply -> {
            JsonSlice response = links.bodies.responseIn(upstreamRequest.target(), reply);
            return response.isPresent()
                    ? Flux.just(asAsked(upstreamRequest, response))
                    : UpstreamLinkFactory.withTimeout(
                            upstreamRequest.target(), read(upstreamRequest, JsonRpcException.Stage.REQUEST, reply));
        });
    }

    @Override
    public Flux<UpstreamMessage> listen(UpstreamTarget target, SubscriptionFilter wanted) {
        return untimed(UpstreamRequest.own(target, McpProtocol.LISTEN, wanted.params()), JsonRpcException.Stage.REQUEST)
                .concatMap(received -> {
                    if (JsonRpc.errorCode(received.message()) == JsonRpcException.METHOD_NOT_FOUND) {
                        return Flux.just(new SubscriptionFilter(false, List.of()).acknowledgement())
                                .concatWith(Flux.never());
                    }
                    return received.isResponse() || received.is(McpProtocol.CANCELLED)
                            ? Flux.empty()
                            : Flux.just(received.with(JsonRpc.editMeta(
                                    received.message(), meta -> meta.without(McpProtocol.SUBSCRIPTION))));
                });
    }

    private Flux<UpstreamMessage> untimed(UpstreamRequest upstreamRequest, JsonRpcException.Stage stage) {
        return send(upstreamRequest, stage).flatMapMany(reply -> read(upstreamRequest, stage, reply));
    }

    private Mono<OutboundResponse> send(UpstreamRequest upstreamRequest, JsonRpcException.Stage stage) {
        JsonSlice request = JsonRpc.editMeta(
                upstreamRequest.message().with("id", JsonSlice.of(ids.incrementAndGet())),
                meta -> meta.with(McpProtocol.CLIENT_CAPABILITIES, client.capabilities())
                        .with(McpProtocol.CLIENT_INFO, client.info())
                        .with(
                                McpProtocol.LOG_LEVEL,
                                upstreamRequest.logLevel() == null
                                        ? JsonSlice.ABSENT
                                        : JsonSlice.of(upstreamRequest.logLevel())));
        return links.sender.send(
                upstreamRequest.target(), UpstreamHttpRequest.stateless(stage, upstreamRequest.headers(), request));
    }

    private Flux<UpstreamMessage> read(
            UpstreamRequest upstreamRequest, JsonRpcException.Stage stage, OutboundResponse reply) {
        UpstreamTarget target = upstreamRequest.target();
        return Flux.concat(
                        reply.status() < 400
                                ? links.bodies.messages(target, reply, event -> {})
                                : refused(target, stage, reply),
                        Mono.error(() -> UpstreamLinkFactory.unanswered(target)))
                .takeUntil(JsonRpc::isResponse)
                .filter(message -> !JsonRpc.isRequest(message))
                .map(message ->
                        JsonRpc.isResponse(message) ? asAsked(upstreamRequest, message) : UpstreamMessage.of(message));
    }

    private static UpstreamMessage asAsked(UpstreamRequest upstreamRequest, JsonSlice response) {
        return UpstreamMessage.of(response.with("id", upstreamRequest.message().get("id")));
    }

    private Mono<JsonSlice> refused(UpstreamTarget target, JsonRpcException.Stage stage, OutboundResponse reply) {
        return links.bodies.readAll(target, reply).map(body -> {
            links.detector.noteRefusal(target, reply.status(), body);
            return UpstreamLinkFactory.refusal(target, stage, reply, body);
        });
    }
}
