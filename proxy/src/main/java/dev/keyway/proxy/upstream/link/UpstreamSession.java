package dev.keyway.proxy.upstream.link;

import dev.keyway.common.SafeText;
import dev.keyway.proxy.jsonrpc.ConnectRequiredException;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.jsonrpc.RuleRefusal;
import dev.keyway.proxy.jsonrpc.UpstreamFailure;
import dev.keyway.proxy.upstream.UpstreamProtocol;
import dev.keyway.proxy.upstream.UpstreamTarget;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** One session at an upstream, from its handshake to its end. */
final class UpstreamSession implements McpTransport.Receiver {
    private static final Duration LONGEST_HANDSHAKE = Duration.ofSeconds(30);

    /** An upstream that floods Keyway with pings must not make it open connections without end. */
    private static final int MOST_UNSENT = 64;

    private final UpstreamTarget home;
    private final McpTransport transport;
    private final SessionMessageRouter router;
    private final Mono<JsonSlice> serverDescription;
    private final AtomicBoolean over = new AtomicBoolean();
    private final AtomicInteger unsent = new AtomicInteger();
    private final AtomicInteger logLevel = new AtomicInteger(Integer.MAX_VALUE);

    /** The target is the call that needs it first. What the session does by itself is done in that call's name. */
    UpstreamSession(UpstreamLinkFactory links, UpstreamTarget home, ClientProfile client, UpstreamProtocol protocol) {
        this.home = home;
        this.transport = protocol == UpstreamProtocol.SSE
                ? new SseTransport(links, home, this)
                : new StreamableHttpTransport(links, home, this);
        this.router = new SessionMessageRouter(
                () -> new BoundedMessageQueue(links.buffers.allow(home.connection())), this::sendNotification);
        // Cached, it goes on even if that call gives up, so that a slow upstream is ready for the next.
        this.serverDescription = Mono.defer(() -> handshake(client))
                .timeout(
                        Collections.min(List.of(home.timeout(), LONGEST_HANDSHAKE)),
                        Mono.error(() -> JsonRpcException.timeout(home.connection(), JsonRpcException.Stage.HANDSHAKE)),
                        home.loop())
                .onErrorMap(McpTransport.SessionGone.class, gone -> gone.fault(home))
                .doOnError(failure -> {
                    ended(failure, true);
                    if (failure instanceof JsonRpcException) {
                        links.detector.invalidateFor(home);
                    }
                })
                .cache();
    }

    Mono<JsonSlice> serverDescription() {
        return serverDescription;
    }

    boolean isOver() {
        return over.get();
    }

    Flux<UpstreamMessage> request(UpstreamRequest upstreamRequest) {
        String level = upstreamRequest.logLevel();
        return (level == null ? serverDescription.then() : logAt(level))
                .thenMany(exchange(upstreamRequest, JsonRpcException.Stage.REQUEST));
    }

    Flux<UpstreamMessage> listen(UpstreamTarget target, SubscriptionFilter interest) {
        return serverDescription.thenMany(Flux.using(
                () -> router.listen(interest),
                listener -> Flux.fromIterable(interest.uris())
                        .concatMap(uri -> own(target, "resources/subscribe", JsonSlice.OBJECT.with("uri", uri))
                                .filter(response -> response.has("result"))
                                .map(any -> uri))
                        .collectList()
                        .map(uris -> new SubscriptionFilter(interest.general(), uris).acknowledgement())
                        .concatWith(Flux.defer(() -> isOver()
                                ? Flux.error(new McpTransport.SessionGone())
                                : listener.mailbox().read())),
                listener -> Flux.fromIterable(router.leave(listener))
                        .concatMap(uri -> own(target, "resources/unsubscribe", JsonSlice.OBJECT.with("uri", uri)))
                        .subscribe(null, ignored -> {})));
    }

    /** The session's level only ever goes down. Each client's own is applied on the way to it. */
    Mono<Void> logAt(String level) {
        int wanted = McpProtocol.LOG_LEVELS.indexOf(level);
        return serverDescription.flatMap(known ->
                known.get("capabilities").has("logging") && wanted < logLevel.getAndAccumulate(wanted, Math::min)
                        ? own(home, "logging/setLevel", JsonSlice.OBJECT.with("level", level))
                                .then()
                        : Mono.empty());
    }

    /** Sends a notification or a response, and does not wait. */
    void sendNotification(JsonSlice message) {
        if (isOver() || unsent.get() >= MOST_UNSENT) {
            return;
        }
        unsent.incrementAndGet();
        transport
                .send(new UpstreamRequest(home, message, Map.of(), null), JsonRpcException.Stage.REQUEST)
                .doFinally(any -> unsent.decrementAndGet())
                .subscribe(null, ignored -> {});
    }

    void close() {
        end(
                JsonRpcException.busy(
                        "session_closed",
                        "Keyway closed its session with the upstream while the call was under way, as it does when access or the connection is suspended or changed. The call may have run."),
                true,
                true);
    }

    @Override
    public void receive(JsonSlice message) {
        router.route(message, null);
    }

    @Override
    public void ended(Throwable why, boolean callsAreLost) {
        end(why, callsAreLost, false);
    }

    private void end(Throwable why, boolean callsAreLost, boolean politely) {
        if (over.compareAndSet(false, true)) {
            transport.close(politely);
            router.fail(
                    why instanceof McpTransport.SessionGone || why instanceof ConnectRequiredException
                            ? UpstreamLinkFactory.unanswered(home)
                            : why,
                    callsAreLost);
        }
    }

    private Mono<JsonSlice> handshake(ClientProfile client) {
        JsonSlice params = JsonSlice.OBJECT
                .with("protocolVersion", client.isStateless() ? McpProtocol.OLDER.get(0) : client.revision())
                .with("capabilities", client.capabilities())
                .with("clientInfo", client.info());
        return transport
                .connect()
                .then(UpstreamMessage.response(exchange(
                        UpstreamRequest.own(home, McpProtocol.INITIALIZE, params), JsonRpcException.Stage.HANDSHAKE)))
                .map(response -> UpstreamLinkFactory.greetingIn(home, response))
                .flatMap(result -> {
                    String revision = result.get("protocolVersion").textOrJson();
                    if (!McpProtocol.OLDER.contains(revision)) {
                        throw home.fault(
                                JsonRpcException.Stage.HANDSHAKE,
                                UpstreamFailure.UPSTREAM_ERROR,
                                "It chose a revision that Keyway does not know: \"" + SafeText.singleLine(revision, 40)
                                        + "\".");
                    }
                    return transport.settle(revision).thenReturn(result);
                });
    }

    private Mono<JsonSlice> own(UpstreamTarget target, String method, JsonSlice params) {
        return UpstreamMessage.response(
                        exchange(UpstreamRequest.own(target, method, params), JsonRpcException.Stage.REQUEST))
                .timeout(
                        target.timeout(),
                        Mono.error(() -> JsonRpcException.timeout(target.connection(), JsonRpcException.Stage.REQUEST)),
                        target.loop());
    }

    private Flux<UpstreamMessage> exchange(UpstreamRequest upstreamRequest, JsonRpcException.Stage stage) {
        return Flux.using(
                () -> router.begin(upstreamRequest),
                call -> {
                    if (isOver()) {
                        return Flux.error(new McpTransport.SessionGone());
                    }
                    // An initialize may not be cancelled.
                    AtomicBoolean cancellable = new AtomicBoolean(stage != JsonRpcException.Stage.HANDSHAKE);
                    Runnable cancel = () -> {
                        if (cancellable.getAndSet(false)) {
                            sendNotification(JsonRpc.notification(
                                    McpProtocol.CANCELLED,
                                    JsonSlice.OBJECT.with("requestId", JsonSlice.of(call.number()))));
                        }
                    };
                    Flux<UpstreamMessage> inReply = transport
                            .send(
                                    new UpstreamRequest(
                                            router.targetOf(call, upstreamRequest),
                                            call.asSent(),
                                            upstreamRequest.headers(),
                                            null),
                                    stage)
                            .handle((message, sink) ->
                                    router.route(message, call).ifPresent(sink::next));
                    return Flux.merge(1, call.mailbox().read(), inReply)
                            .doOnNext(received -> cancellable.compareAndSet(received.isResponse(), false))
                            .takeUntil(UpstreamMessage::isResponse)
                            .doOnCancel(cancel)
                            .doOnError(
                                    thrown -> thrown instanceof JsonRpcException fault && fault.isRateLimit(),
                                    any -> router.refused(call))
                            .doOnError(
                                    thrown -> thrown instanceof RuleRefusal
                                            || (thrown instanceof JsonRpcException fault && !fault.isRateLimit()),
                                    any -> cancel.run())
                            .doOnError(
                                    McpTransport.SessionGone.class,
                                    gone -> ended(gone, transport instanceof SseTransport));
                },
                call -> {
                    router.end(call);
                    if (router.isStuck()) {
                        end(new McpTransport.SessionGone(), true, true);
                    }
                });
    }
}
