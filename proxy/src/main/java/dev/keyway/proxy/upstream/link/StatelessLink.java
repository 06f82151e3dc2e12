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
    public Flux<UpstreamMessage> request(UpstreamRequest ask) {
        // Each wait before the reply's head has its own limit, as on a relay, so a response that comes with the head
        // needs no timer here.
        return send(ask, JsonRpcException.Stage.REQUEST).flatMapMany(reply -> {
            JsonSlice response = links.bodies.responseIn(ask.target(), reply);
            return response.isPresent()
                    ? Flux.just(asAsked(ask, response))
                    : UpstreamLinkFactory.withTimeout(ask.target(), read(ask, JsonRpcException.Stage.REQUEST, reply));
        });
    }

    @Override
    public Flux<UpstreamMessage> listen(UpstreamTarget target, SubscriptionFilter interest) {
        return untimed(
                        UpstreamRequest.own(target, McpProtocol.LISTEN, interest.params()),
                        JsonRpcException.Stage.REQUEST)
                .concatMap(heard -> {
                    if (JsonRpc.errorCode(heard.message()) == JsonRpcException.METHOD_NOT_FOUND) {
                        return Flux.just(new SubscriptionFilter(false, List.of()).acknowledgement())
                                .concatWith(Flux.never());
                    }
                    return heard.isResponse() || heard.is(McpProtocol.CANCELLED)
                            ? Flux.empty()
                            : Flux.just(heard.with(
                                    JsonRpc.editMeta(heard.message(), meta -> meta.without(McpProtocol.SUBSCRIPTION))));
                });
    }

    private Flux<UpstreamMessage> untimed(UpstreamRequest ask, JsonRpcException.Stage stage) {
        return send(ask, stage).flatMapMany(reply -> read(ask, stage, reply));
    }

    private Mono<OutboundResponse> send(UpstreamRequest ask, JsonRpcException.Stage stage) {
        JsonSlice request = JsonRpc.editMeta(
                ask.message().with("id", JsonSlice.of(ids.incrementAndGet())),
                meta -> meta.with(McpProtocol.CLIENT_CAPABILITIES, client.capabilities())
                        .with(McpProtocol.CLIENT_INFO, client.info())
                        .with(
                                McpProtocol.LOG_LEVEL,
                                ask.logLevel() == null ? JsonSlice.ABSENT : JsonSlice.of(ask.logLevel())));
        return links.sender.send(ask.target(), UpstreamHttpRequest.stateless(stage, ask.headers(), request));
    }

    private Flux<UpstreamMessage> read(UpstreamRequest ask, JsonRpcException.Stage stage, OutboundResponse reply) {
        UpstreamTarget target = ask.target();
        return Flux.concat(
                        reply.status() < 400
                                ? links.bodies.messages(target, reply, event -> {})
                                : refused(target, stage, reply),
                        Mono.error(() -> UpstreamLinkFactory.unanswered(target)))
                .takeUntil(JsonRpc::isResponse)
                .filter(message -> !JsonRpc.isRequest(message))
                .map(message -> JsonRpc.isResponse(message) ? asAsked(ask, message) : UpstreamMessage.of(message));
    }

    private static UpstreamMessage asAsked(UpstreamRequest ask, JsonSlice response) {
        return UpstreamMessage.of(response.with("id", ask.message().get("id")));
    }

    private Mono<JsonSlice> refused(UpstreamTarget target, JsonRpcException.Stage stage, OutboundResponse reply) {
        return links.bodies.readAll(target, reply).map(body -> {
            links.detector.noteRefusal(target, reply.status(), body);
            return UpstreamLinkFactory.refusal(target, stage, reply, body);
        });
    }
}
