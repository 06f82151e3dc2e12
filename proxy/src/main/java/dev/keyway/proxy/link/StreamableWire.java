package dev.keyway.proxy.link;

import dev.keyway.proxy.http.Event;
import dev.keyway.proxy.http.Reply;
import dev.keyway.proxy.rpc.ConnectRequired;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.proxy.upstream.Bodies;
import dev.keyway.proxy.upstream.Outgoing;
import dev.keyway.proxy.upstream.Target;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpMethod;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.Sinks;
import reactor.util.retry.Retry;

/** Streamable HTTP up to 2025-11-25: a POST for each message, a GET stream beside them, and streams that can be resumed. */
final class StreamableWire implements Wire {
    /** A server may send its first request on the GET stream, but may also hold that stream's head back until then. */
    private static final Duration STREAM_WITHIN = Duration.ofMillis(500);

    /** Where a stream broke off, and how long its server wants a client to wait. */
    private static final class Position {
        volatile @Nullable String id;
        volatile long pauseMillis = 1000;

        void note(Event event) {
            if (event.id() != null) {
                id = event.id().matches("[ -~]{1,4000}") ? event.id() : null;
            }
            if (event.retry() != null && event.retry().length() < 6) {
                pauseMillis = Math.max(100, Long.parseLong(event.retry()));
            }
        }
    }

    private final Links links;
    private final Target home;
    private final Receiver receiver;
    private final Map<String, String> sessionHeaders = new ConcurrentHashMap<>();
    private final Disposable.Swap stream = Disposables.swap();

    StreamableWire(Links links, Target home, Receiver receiver) {
        this.links = links;
        this.home = home;
        this.receiver = receiver;
    }

    @Override
    public Mono<Void> connect() {
        return Mono.empty();
    }

    @Override
    public Flux<Raw> send(Ask ask, RpcFault.Stage stage) {
        Target target = ask.target();
        Map<String, String> headers = new HashMap<>(ask.headers());
        headers.putAll(sessionHeaders);
        return links.upstreams
                .send(target, Outgoing.post(stage, headers, ask.message()))
                .flatMapMany(reply -> {
                    if (reply.status() >= 400) {
                        return links.bodies.whole(target, reply).map(body -> {
                            if (headers.containsKey(Mcp.SESSION_HEADER) && Bodies.isDeadSession(reply.status(), body)) {
                                throw new SessionGone();
                            }
                            return Links.refusal(target, stage, reply, body).without("id");
                        });
                    }
                    if (Rpc.method(ask.message()).equals(Mcp.INITIALIZE)) {
                        reply.header(Mcp.SESSION_HEADER).ifPresent(id -> sessionHeaders.put(Mcp.SESSION_HEADER, id));
                    }
                    if (!Rpc.isRequest(ask.message())) {
                        reply.discardSoon();
                        return Flux.empty();
                    }
                    return untilResponse(target, reply, ask.message().get("id").plain());
                });
    }

    @Override
    public Mono<Void> settle(String revision) {
        sessionHeaders.put(Mcp.REVISION_HEADER, revision);
        return send(
                        new Ask(home, Rpc.notification("notifications/initialized", Raw.ABSENT), Map.of(), null),
                        RpcFault.Stage.HANDSHAKE)
                .then(Mono.defer(this::openStream));
    }

    @Override
    public void close(boolean politely) {
        stream.dispose();
        if (politely && sessionHeaders.containsKey(Mcp.SESSION_HEADER)) {
            links.upstreams
                    .send(home, Outgoing.empty(RpcFault.Stage.HANDSHAKE, HttpMethod.DELETE, sessionHeaders))
                    .subscribe(Reply::discardSoon, ignored -> {});
        }
    }

    /** A server may close a request's stream and have it resumed. That asks only for the rest, and runs nothing again. */
    private Flux<Raw> untilResponse(Target target, Reply first, String id) {
        Position position = new Position();
        Function<Reply, Flux<Raw>> read = reply -> links.bodies
                .messages(target, reply, position::note)
                .onErrorResume(
                        RpcFault.class,
                        fault -> fault.isBreak() && position.id != null ? Flux.empty() : Flux.error(fault));
        Flux<Raw> rest = Flux.defer(() -> position.id == null
                ? Mono.error(Links.unanswered(target))
                : Mono.delay(Duration.ofMillis(position.pauseMillis), target.loop())
                        .then(get(target.unchecked(), position))
                        .flatMapMany(reply -> {
                            if (reply.status() == 200) {
                                return read.apply(reply);
                            }
                            reply.discard();
                            return Flux.error(Links.unanswered(target));
                        }));
        return read.apply(first)
                .concatWith(rest.repeat())
                .takeUntil(message -> Rpc.isResponse(message)
                        && List.of(id, "null", "").contains(message.get("id").plain()));
    }

    /** A server that refuses the first GET has no such stream, which is no error. */
    private Mono<Void> openStream() {
        Sinks.Empty<Void> answered = Sinks.empty();
        Position position = new Position();
        AtomicBoolean had = new AtomicBoolean();
        stream.update(Mono.defer(() -> get(home, position))
                .flatMapMany(reply -> {
                    answered.tryEmitEmpty();
                    if (reply.status() == 200 && reply.isEventStream()) {
                        had.set(true);
                        return links.bodies
                                .messages(home, reply, position::note)
                                .concatWith(Mono.error(() -> Links.unanswered(home)));
                    }
                    reply.discardSoon();
                    if (had.get() && (reply.status() == 404 || reply.status() == 400)) {
                        return Flux.<Raw>error(new SessionGone());
                    }
                    return had.get() ? Flux.<Raw>error(Links.unanswered(home)) : Flux.<Raw>empty();
                })
                .doOnNext(receiver::receive)
                .retryWhen(Retry.backoff(Long.MAX_VALUE, Duration.ofSeconds(1))
                        .maxBackoff(Duration.ofSeconds(15))
                        .transientErrors(true)
                        .scheduler(home.loop())
                        .filter(failure -> !(failure instanceof SessionGone || failure instanceof ConnectRequired)))
                .subscribe(null, failure -> receiver.ended(failure, false)));
        return answered.asMono().timeout(STREAM_WITHIN, Mono.empty(), home.loop());
    }

    private Mono<Reply> get(Target target, Position position) {
        Map<String, String> headers = new HashMap<>(sessionHeaders);
        Optional.ofNullable(position.id).ifPresent(id -> headers.put("Last-Event-ID", id));
        return links.upstreams.send(target, Outgoing.empty(RpcFault.Stage.REPLY, HttpMethod.GET, headers));
    }
}
