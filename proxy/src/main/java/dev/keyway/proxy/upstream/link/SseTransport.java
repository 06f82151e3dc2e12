package dev.keyway.proxy.upstream.link;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.common.net.Urls;
import dev.keyway.proxy.client.OutboundResponse;
import dev.keyway.proxy.http.SseEvent;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.UpstreamFailure;
import dev.keyway.proxy.upstream.SessionCookies;
import dev.keyway.proxy.upstream.UpstreamBodyReader;
import dev.keyway.proxy.upstream.UpstreamHttpRequest;
import dev.keyway.proxy.upstream.UpstreamTarget;
import io.micronaut.http.HttpMethod;
import java.net.URI;
import java.util.Map;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/** The HTTP+SSE transport of 2024-11-05: one GET stream brings every message, after naming the endpoint for POSTs. */
final class SseTransport implements McpTransport {
    private static final String ENDPOINT = "endpoint";

    private final UpstreamLinkFactory links;
    private final UpstreamTarget home;
    private final Receiver receiver;
    private final Sinks.One<URI> endpoint = Sinks.one();
    private final SessionCookies cookies = new SessionCookies();
    private final Disposable.Swap stream = Disposables.swap();

    SseTransport(UpstreamLinkFactory links, UpstreamTarget home, Receiver receiver) {
        this.links = links;
        this.home = home;
        this.receiver = receiver;
    }

    @Override
    public Mono<Void> connect() {
        stream.update(links.sender
                .send(
                        home,
                        UpstreamHttpRequest.empty(JsonRpcException.Stage.HANDSHAKE, HttpMethod.GET, Map.of())
                                .with(cookies))
                .flatMapMany(this::events)
                .doOnNext(this::take)
                .concatWith(Mono.error(() -> home.fault(
                        JsonRpcException.Stage.REPLY,
                        UpstreamFailure.UPSTREAM_BROKE,
                        "It closed its event stream. A call under way may have run.")))
                .onErrorMap(thrown -> UpstreamBodyReader.fault(home, thrown))
                .subscribe(null, failure -> {
                    receiver.ended(failure, true);
                    endpoint.tryEmitError(failure);
                }));
        return endpoint.asMono().then();
    }

    @Override
    public Flux<JsonSlice> send(UpstreamRequest upstreamRequest, JsonRpcException.Stage stage) {
        UpstreamTarget target = upstreamRequest.target();
        // The response may overtake the reply to the POST. Cached, that is still read, and its connection used again.
        return endpoint.asMono()
                .flatMap(url -> links.sender.send(
                        target,
                        UpstreamHttpRequest.post(stage, upstreamRequest.headers(), upstreamRequest.message())
                                .to(url)
                                .with(cookies)))
                .flatMapMany(reply -> {
                    if (reply.status() < 400) {
                        reply.discardSoon();
                        return Mono.empty();
                    }
                    return links.bodies.readAll(target, reply).map(body -> {
                        if (UpstreamBodyReader.isDeadSession(reply.status(), body)) {
                            throw new SessionGone();
                        }
                        return UpstreamLinkFactory.refusal(target, stage, reply, body)
                                .without("id");
                    });
                })
                .cache();
    }

    @Override
    public Mono<Void> settle(String revision) {
        return send(
                        new UpstreamRequest(
                                home,
                                JsonRpc.notification("notifications/initialized", JsonSlice.ABSENT),
                                Map.of(),
                                null),
                        JsonRpcException.Stage.HANDSHAKE)
                .then();
    }

    @Override
    public void close(boolean politely) {
        stream.dispose();
    }

    private Flux<SseEvent> events(OutboundResponse reply) {
        if (reply.status() == 200 && reply.isEventStream()) {
            return links.bodies.events(home, reply, event -> ENDPOINT.equals(event.type()));
        }
        reply.discard();
        throw home.fault(
                JsonRpcException.Stage.HANDSHAKE,
                UpstreamFailure.UPSTREAM_ERROR,
                "It answered GET with HTTP " + reply.status()
                        + ", not with the event stream of the HTTP+SSE transport. An administrator should check its url, and leave transport at auto.");
    }

    private void take(SseEvent event) {
        if (ENDPOINT.equals(event.type())) {
            endpoint.tryEmitValue(Urls.resolve(home.connection().url(), new String(event.data(), UTF_8).strip())
                    .orElseThrow(() -> home.fault(
                            JsonRpcException.Stage.HANDSHAKE,
                            UpstreamFailure.UPSTREAM_MALFORMED,
                            "The endpoint that it names is not a URL.")));
        } else if (event.isMessage()) {
            UpstreamBodyReader.split(event.data()).forEach(receiver::receive);
        }
    }
}
