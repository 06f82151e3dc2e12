package dev.keyway.proxy.link;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.proxy.http.Event;
import dev.keyway.proxy.http.Reply;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.proxy.upstream.Bodies;
import dev.keyway.proxy.upstream.Outgoing;
import dev.keyway.proxy.upstream.Target;
import dev.keyway.runtime.net.Urls;
import io.micronaut.http.HttpMethod;
import java.net.URI;
import java.util.Map;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;

/** The HTTP+SSE transport of 2024-11-05: one GET stream brings every message, after naming the endpoint for POSTs. */
final class SseWire implements Wire {
    private final Links links;
    private final Target home;
    private final Receiver receiver;
    private final Sinks.One<URI> endpoint = Sinks.one();
    private final Disposable.Swap stream = Disposables.swap();

    SseWire(Links links, Target home, Receiver receiver) {
        this.links = links;
        this.home = home;
        this.receiver = receiver;
    }

    @Override
    public Mono<Void> connect() {
        stream.update(links.upstreams
                .send(home, Outgoing.empty(RpcFault.Stage.HANDSHAKE, HttpMethod.GET, Map.of()))
                .flatMapMany(this::events)
                .doOnNext(this::take)
                .concatWith(Mono.error(() -> home.fault(
                        RpcFault.Stage.REPLY,
                        "upstream_broke",
                        "It closed its event stream. A call under way may have run.")))
                .onErrorMap(thrown -> Bodies.fault(home, thrown))
                .subscribe(null, failure -> {
                    receiver.ended(failure, true);
                    endpoint.tryEmitError(failure);
                }));
        return endpoint.asMono().then();
    }

    @Override
    public Flux<Raw> send(Ask ask, RpcFault.Stage stage) {
        Target target = ask.target();
        // The response may overtake the reply to the POST. Cached, that is still read, and its connection used again.
        return endpoint.asMono()
                .flatMap(url -> links.upstreams.send(
                        target,
                        Outgoing.post(stage, ask.headers(), ask.message()).to(url)))
                .flatMapMany(reply -> {
                    if (reply.status() < 400) {
                        reply.discardSoon();
                        return Mono.empty();
                    }
                    return links.bodies.whole(target, reply).map(body -> {
                        if (Bodies.isDeadSession(reply.status(), body)) {
                            throw new SessionGone();
                        }
                        return Links.refusal(target, stage, reply, body).without("id");
                    });
                })
                .cache();
    }

    @Override
    public Mono<Void> settle(String revision) {
        return send(
                        new Ask(home, Rpc.notification("notifications/initialized", Raw.ABSENT), Map.of(), null),
                        RpcFault.Stage.HANDSHAKE)
                .then();
    }

    @Override
    public void close(boolean politely) {
        stream.dispose();
    }

    private Flux<Event> events(Reply reply) {
        if (reply.status() == 200 && reply.isEventStream()) {
            return links.bodies.events(home, reply);
        }
        reply.discard();
        throw home.fault(
                RpcFault.Stage.HANDSHAKE,
                "upstream_error",
                "It answered GET with HTTP " + reply.status()
                        + ", not with the event stream of the HTTP+SSE transport. An administrator should check its url, and leave transport at auto.");
    }

    private void take(Event event) {
        if ("endpoint".equals(event.type())) {
            endpoint.tryEmitValue(Urls.resolve(home.connection().url(), new String(event.data(), UTF_8).strip())
                    .orElseThrow(() -> home.fault(
                            RpcFault.Stage.HANDSHAKE,
                            "upstream_malformed",
                            "The endpoint that it names is not a URL.")));
        } else if (event.isMessage()) {
            Bodies.split(event.data()).forEach(receiver::receive);
        }
    }
}
