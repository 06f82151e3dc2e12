package dev.keyway.proxy.link;

import dev.keyway.proxy.rpc.ConnectRequired;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.proxy.upstream.Dialect;
import dev.keyway.proxy.upstream.Target;
import dev.keyway.runtime.Texts;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** One session at an upstream, from its handshake to its end. */
final class UpstreamSession implements Wire.Receiver {
    private static final Duration LONGEST_HANDSHAKE = Duration.ofSeconds(30);

    /** An upstream that floods Keyway with pings must not make it open connections without end. */
    private static final int MOST_UNSENT = 64;

    private final Target home;
    private final Wire wire;
    private final Switchboard switchboard;
    private final Mono<Raw> greeting;
    private final AtomicBoolean over = new AtomicBoolean();
    private final AtomicInteger unsent = new AtomicInteger();
    private final AtomicInteger logLevel = new AtomicInteger(Integer.MAX_VALUE);

    /** The target is the call that needs it first. What the session does by itself is done in that call's name. */
    UpstreamSession(Links links, Target home, Profile client, Dialect dialect) {
        this.home = home;
        this.wire = dialect == Dialect.SSE ? new SseWire(links, home, this) : new StreamableWire(links, home, this);
        this.switchboard = new Switchboard(() -> new Mailbox(links.buffers.allow(home.connection())), this::tell);
        // Cached, it goes on even if that call gives up, so that a slow upstream is ready for the next.
        this.greeting = Mono.defer(() -> handshake(client))
                .timeout(
                        Collections.min(List.of(home.timeout(), LONGEST_HANDSHAKE)),
                        Mono.error(() -> RpcFault.timeout(home.connection(), RpcFault.Stage.HANDSHAKE)),
                        home.loop())
                .onErrorMap(Wire.SessionGone.class, gone -> gone.fault(home))
                .doOnError(failure -> {
                    ended(failure, true);
                    if (failure instanceof RpcFault) {
                        links.dialects.doubt(home);
                    }
                })
                .cache();
    }

    Mono<Raw> greeting() {
        return greeting;
    }

    boolean isOver() {
        return over.get();
    }

    Flux<Heard> request(Ask ask) {
        String level = ask.logLevel();
        return (level == null ? greeting.then() : logAt(level)).thenMany(exchange(ask, RpcFault.Stage.REQUEST));
    }

    Flux<Heard> listen(Target target, Interest interest) {
        return greeting.thenMany(Flux.using(
                () -> switchboard.listen(interest),
                listener -> Flux.fromIterable(interest.uris())
                        .concatMap(uri -> own(target, "resources/subscribe", Raw.OBJECT.with("uri", uri))
                                .filter(response -> response.has("result"))
                                .map(any -> uri))
                        .collectList()
                        .map(uris -> new Interest(interest.general(), uris).acknowledgement())
                        .concatWith(Flux.defer(() -> isOver()
                                ? Flux.error(new Wire.SessionGone())
                                : listener.mailbox().read())),
                listener -> Flux.fromIterable(switchboard.leave(listener))
                        .concatMap(uri -> own(target, "resources/unsubscribe", Raw.OBJECT.with("uri", uri)))
                        .subscribe(null, ignored -> {})));
    }

    /** The session's level only ever goes down. Each client's own is applied on the way to it. */
    Mono<Void> logAt(String level) {
        int wanted = Mcp.LOG_LEVELS.indexOf(level);
        return greeting.flatMap(known -> known.get("capabilities").has("logging")
                        && wanted < logLevel.getAndAccumulate(wanted, Math::min)
                ? own(home, "logging/setLevel", Raw.OBJECT.with("level", level)).then()
                : Mono.empty());
    }

    /** Sends a notification or a response, and does not wait. */
    void tell(Raw message) {
        if (isOver() || unsent.get() >= MOST_UNSENT) {
            return;
        }
        unsent.incrementAndGet();
        wire.send(new Ask(home, message, Map.of(), null), RpcFault.Stage.REQUEST)
                .doFinally(any -> unsent.decrementAndGet())
                .subscribe(null, ignored -> {});
    }

    void close() {
        end(
                RpcFault.busy(
                        "session_closed", "The session was closed while the call was under way. It may have run."),
                true,
                true);
    }

    @Override
    public void receive(Raw message) {
        switchboard.route(message, null);
    }

    @Override
    public void ended(Throwable why, boolean callsAreLost) {
        end(why, callsAreLost, false);
    }

    private void end(Throwable why, boolean callsAreLost, boolean politely) {
        if (over.compareAndSet(false, true)) {
            wire.close(politely);
            switchboard.fail(
                    why instanceof Wire.SessionGone || why instanceof ConnectRequired ? Links.unanswered(home) : why,
                    callsAreLost);
        }
    }

    private Mono<Raw> handshake(Profile client) {
        Raw params = Raw.OBJECT
                .with("protocolVersion", client.isStateless() ? Mcp.OLDER.get(0) : client.revision())
                .with("capabilities", client.capabilities())
                .with("clientInfo", client.info());
        return wire.connect()
                .then(Heard.response(exchange(Ask.own(home, Mcp.INITIALIZE, params), RpcFault.Stage.HANDSHAKE)))
                .map(response -> Links.greetingIn(home, response))
                .flatMap(result -> {
                    String revision = result.get("protocolVersion").plain();
                    if (!Mcp.OLDER.contains(revision)) {
                        throw home.fault(
                                RpcFault.Stage.HANDSHAKE,
                                "upstream_error",
                                "It chose a revision that Keyway does not know: \"" + Texts.line(revision, 40) + "\".");
                    }
                    return wire.settle(revision).thenReturn(result);
                });
    }

    private Mono<Raw> own(Target target, String method, Raw params) {
        return Heard.response(exchange(Ask.own(target, method, params), RpcFault.Stage.REQUEST))
                .timeout(
                        target.timeout(),
                        Mono.error(() -> RpcFault.timeout(target.connection(), RpcFault.Stage.REQUEST)),
                        target.loop());
    }

    private Flux<Heard> exchange(Ask ask, RpcFault.Stage stage) {
        return Flux.using(
                () -> switchboard.begin(ask.message()),
                call -> {
                    if (isOver()) {
                        return Flux.error(new Wire.SessionGone());
                    }
                    // An initialize may not be cancelled.
                    AtomicBoolean cancellable = new AtomicBoolean(stage != RpcFault.Stage.HANDSHAKE);
                    Runnable cancel = () -> {
                        if (cancellable.getAndSet(false)) {
                            tell(Rpc.notification(Mcp.CANCELLED, Raw.OBJECT.with("requestId", Raw.of(call.number()))));
                        }
                    };
                    Flux<Heard> inReply = wire.send(new Ask(ask.target(), call.asSent(), ask.headers(), null), stage)
                            .handle((message, sink) ->
                                    switchboard.route(message, call).ifPresent(sink::next));
                    return Flux.merge(1, call.mailbox().read(), inReply)
                            .doOnNext(heard -> cancellable.compareAndSet(heard.isResponse(), false))
                            .takeUntil(Heard::isResponse)
                            .doOnCancel(cancel)
                            .doOnError(
                                    thrown -> thrown instanceof RpcFault fault && !fault.isRateLimit(),
                                    any -> cancel.run())
                            .doOnError(Wire.SessionGone.class, gone -> ended(gone, wire instanceof SseWire));
                },
                switchboard::end);
    }
}
