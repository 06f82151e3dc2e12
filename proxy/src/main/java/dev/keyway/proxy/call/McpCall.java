package dev.keyway.proxy.call;

import dev.keyway.common.SafeText;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.event.CallResult;
import dev.keyway.contracts.event.EventData;
import dev.keyway.proxy.jsonrpc.CallRefusal;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.jsonrpc.RuleRefusal;
import dev.keyway.proxy.policy.RouteView;
import dev.keyway.proxy.replica.PeerForwarder;
import dev.keyway.proxy.server.InboundExchange;
import dev.keyway.proxy.upstream.SessionCookies;
import dev.keyway.proxy.upstream.UpstreamTimer;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpMethod;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;

/** One request to {@code /mcp/{slug}}, and what has been learned of it so far. */
public final class McpCall {
    public final InboundExchange inbound;
    final long startedAt = System.nanoTime();
    public final UpstreamTimer upstreamTime = new UpstreamTimer();

    /** Set if another replica has admitted the call and handed it over. */
    final @Nullable public PeerForwarder.Pass pass;

    @Nullable
    public Route route;

    @Nullable
    public ActiveToken token;

    @Nullable
    public RouteView view;

    @Nullable
    public SealedSessionIds.Session session;

    /** Those of a relayed session, or of the one that this call begins. */
    @Nullable
    public SessionCookies cookies;

    public JsonRpcBody envelope = JsonRpcBody.NONE;

    public ResponseTally responses = new ResponseTally(JsonRpcBody.NONE);

    /** Why it failed, if that was after its response had begun. */
    volatile @Nullable String failure;

    /** Stops the work at the upstream, if the caller loses access while the reply flows. */
    public volatile Runnable onAccessLost = () -> {};

    private boolean stateless;
    private final AtomicReference<Runnable> onEnd = new AtomicReference<>(() -> {});

    public McpCall(InboundExchange inbound, @Nullable PeerForwarder.Pass pass) {
        this.inbound = inbound;
        this.pass = pass;
    }

    public HttpMethod method() {
        return inbound.request().method();
    }

    /** Whether it is a request of 2026-07-28 or later. */
    public boolean isStateless() {
        return stateless;
    }

    public void setBody(JsonRpcBody body) {
        envelope = body;
        responses = new ResponseTally(body);
        stateless = body.single()
                .filter(message -> message.revision() != null
                        || (!message.is(McpProtocol.INITIALIZE)
                                && McpProtocol.isStateless(inbound.header(McpProtocol.REVISION_HEADER))))
                .isPresent();
    }

    /** Whether it is expected to end soon, unlike a stream that is there to wait on. */
    public boolean expectsResponse() {
        return method() == HttpMethod.POST && !envelope.is(McpProtocol.LISTEN);
    }

    public void onEnd(Runnable more) {
        onEnd.updateAndGet(before -> () -> {
            before.run();
            more.run();
        });
    }

    public void end() {
        onEnd.getAndSet(() -> {}).run();
    }

    public EventData eventData(int status, String outcome, @Nullable String reason) {
        return eventData(System.nanoTime(), wholeMessage(), status, outcome, reason, null)
                .build();
    }

    /** The data of the event of a call whose reply ended at this time of {@link System#nanoTime}. */
    EventData endedData(long now, int status, String outcome, @Nullable String failure) {
        return eventData(now, wholeMessage(), status, outcome, failure, failure == null ? responses.result() : null)
                .build();
    }

    /** The message that an event about the whole call names; null for a batch. */
    @Nullable
    JsonRpcBody.Message wholeMessage() {
        return envelope.single().orElse(envelope.batch() ? null : JsonRpcBody.Message.NONE);
    }

    EventData refusalData(@Nullable JsonRpcBody.Message message, int status, CallRefusal refusal) {
        return eventData(System.nanoTime(), message, status, "denied", refusal.reason(), null)
                .rule(refusal instanceof RuleRefusal byRule ? byRule.rule() : null)
                .build();
    }

    EventData eventData(JsonRpcBody.Message message, int status, String outcome, @Nullable String reason) {
        return eventData(System.nanoTime(), message, status, outcome, reason, null)
                .build();
    }

    /** About one message, or with null about a whole batch. The client chose the method and the name, so they are cut to size. */
    private EventData.Builder eventData(
            long now,
            @Nullable JsonRpcBody.Message message,
            int status,
            String outcome,
            @Nullable String reason,
            @Nullable CallResult result) {
        Optional<String> name = Optional.ofNullable(message).map(JsonRpcBody.Message::name);
        EventData.Builder data = EventData.by(token == null ? EventData.ANONYMOUS : token.subject(), inbound.cause())
                .reason(reason)
                .call(new EventData.Call(
                        SafeText.singleLine(inbound.request().methodName(), 16),
                        message == null
                                ? "batch"
                                : message.method() == null ? null : SafeText.singleLine(message.method(), 128),
                        name.map(McpCall::withoutQuery).orElse(null),
                        status,
                        outcome,
                        TimeUnit.NANOSECONDS.toMicros(now - startedAt),
                        TimeUnit.NANOSECONDS.toMicros(Math.min(now - startedAt, upstreamTime.nanosUntil(now))),
                        result == null ? null : result.word()));
        if (route != null) {
            data.route(route.slug())
                    .connection(
                            route.aggregate()
                                    ? name.flatMap(this::connectionOf).orElse(null)
                                    : route.connections().get(0));
        }
        if (token != null) {
            data.subject(token.subject()).client(token.client()).grant(token.grant());
        }
        return data;
    }

    private Optional<String> connectionOf(String name) {
        return Optional.ofNullable(view)
                .flatMap(known -> known.resolve(ItemKind.TOOL, name)
                        .or(() -> known.resolve(ItemKind.RESOURCE, name))
                        .or(() -> known.split(name)))
                .map(item -> item.connection().name());
    }

    /** A resource's URI may carry a signature or key in its query. */
    private static String withoutQuery(String name) {
        int query = name.indexOf('?');
        return SafeText.singleLine(query < 0 ? name : name.substring(0, query), 256);
    }
}
