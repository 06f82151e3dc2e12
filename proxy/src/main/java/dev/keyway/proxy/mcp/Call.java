package dev.keyway.proxy.mcp;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.event.EventData;
import dev.keyway.proxy.http.Inbound;
import dev.keyway.proxy.policy.View;
import dev.keyway.proxy.replica.Peers;
import dev.keyway.proxy.rpc.Envelope;
import dev.keyway.proxy.rpc.Kind;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.upstream.UpstreamTime;
import dev.keyway.runtime.Texts;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpMethod;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;

/** One request to {@code /mcp/{slug}}, and what has been learned of it so far. */
final class Call {
    final Inbound inbound;
    final long startedAt = System.nanoTime();
    final UpstreamTime upstreamTime = new UpstreamTime();

    /** Set if another replica has admitted the call and handed it over. */
    final @Nullable Peers.Pass pass;

    @Nullable
    Route route;

    @Nullable
    ActiveToken token;

    @Nullable
    View view;

    @Nullable
    SessionIds.Session session;

    Envelope envelope = Envelope.NONE;

    /** Why it failed, if that was after its response had begun. */
    volatile @Nullable String failure;

    private boolean stateless;
    private final AtomicReference<Runnable> onEnd = new AtomicReference<>(() -> {});

    Call(Inbound inbound, @Nullable Peers.Pass pass) {
        this.inbound = inbound;
        this.pass = pass;
    }

    HttpMethod method() {
        return inbound.request().method();
    }

    /** Whether it is a request of 2026-07-28 or later. */
    boolean isStateless() {
        return stateless;
    }

    void holds(Envelope body) {
        envelope = body;
        stateless = body.single()
                .filter(message -> message.revision() != null
                        || (!message.is(Mcp.INITIALIZE) && Mcp.isStateless(inbound.header(Mcp.REVISION_HEADER))))
                .isPresent();
    }

    /** Whether it is expected to end soon, unlike a stream that is there to wait on. */
    boolean isFinite() {
        return method() == HttpMethod.POST && !envelope.is(Mcp.LISTEN);
    }

    void onEnd(Runnable more) {
        onEnd.updateAndGet(before -> () -> {
            before.run();
            more.run();
        });
    }

    void end() {
        onEnd.getAndSet(() -> {}).run();
    }

    EventData data(int status, String outcome, @Nullable String reason) {
        return dataAt(System.nanoTime(), status, outcome, reason);
    }

    /** The data of an event about the whole call, as it was at a time of {@link System#nanoTime}. */
    EventData dataAt(long now, int status, String outcome, @Nullable String reason) {
        return data(
                now,
                envelope.single().orElse(envelope.batch() ? null : Envelope.Message.NONE),
                status,
                outcome,
                reason);
    }

    EventData data(Envelope.Message message, int status, String outcome, @Nullable String reason) {
        return data(System.nanoTime(), message, status, outcome, reason);
    }

    /** About one message, or with null about a whole batch. The client chose the method and the name, so they are cut to size. */
    private EventData data(
            long now, @Nullable Envelope.Message message, int status, String outcome, @Nullable String reason) {
        Optional<String> name = Optional.ofNullable(message).map(Envelope.Message::name);
        EventData.Builder data = EventData.by(token == null ? EventData.ANONYMOUS : token.subject(), inbound.cause())
                .reason(reason)
                .call(new EventData.Call(
                        Texts.line(inbound.request().methodName(), 16),
                        message == null ? "batch" : message.method() == null ? null : Texts.line(message.method(), 128),
                        name.map(Call::withoutQuery).orElse(null),
                        status,
                        outcome,
                        TimeUnit.NANOSECONDS.toMicros(now - startedAt),
                        TimeUnit.NANOSECONDS.toMicros(Math.min(now - startedAt, upstreamTime.nanosUntil(now)))));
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
        return data.build();
    }

    private Optional<String> connectionOf(String name) {
        return Optional.ofNullable(view)
                .flatMap(known -> known.resolve(Kind.TOOL, name)
                        .or(() -> known.resolve(Kind.RESOURCE, name))
                        .or(() -> known.split(name)))
                .map(item -> item.connection().name());
    }

    /** A resource's URI may carry a signature or key in its query. */
    private static String withoutQuery(String name) {
        int query = name.indexOf('?');
        return Texts.line(query < 0 ? name : name.substring(0, query), 256);
    }
}
