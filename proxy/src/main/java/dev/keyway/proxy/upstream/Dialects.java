package dev.keyway.proxy.upstream;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Handling;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import io.micronaut.http.HttpMethod;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeoutException;
import reactor.core.publisher.Mono;

/**
 * Finds out what an upstream speaks, with requests that change nothing there. This proxy remembers the answer for an hour,
 * unless the connection is edited or a reply contradicts it.
 */
@Singleton
public final class Dialects {
    private static final Duration REMEMBER_FOR = Duration.ofHours(1);
    private static final Duration ANSWER_WITHIN = Duration.ofSeconds(10);
    private static final Duration ENDPOINT_WITHIN = Duration.ofSeconds(5);
    private static final Raw DISCOVER = Rpc.request(
            Raw.of("keyway-detection"),
            Mcp.DISCOVER,
            Raw.OBJECT.with(
                    Rpc.META, Raw.OBJECT.with(Mcp.CLIENT_INFO, Mcp.KEYWAY).with(Mcp.CLIENT_CAPABILITIES, Raw.OBJECT)));

    private record Found(long revision, Dialect dialect, long until) {}

    private final Map<String, Found> found = new ConcurrentHashMap<>();
    private final Upstreams upstreams;
    private final Bodies bodies;
    private final Clock clock;

    Dialects(Upstreams upstreams, Bodies bodies, Clock clock) {
        this.upstreams = upstreams;
        this.bodies = bodies;
        this.clock = clock;
    }

    public Optional<Dialect> known(Connection connection) {
        if (connection.handling().transport() == Handling.Transport.SSE) {
            return Optional.of(Dialect.SSE);
        }
        return Optional.ofNullable(found.get(connection.name()))
                .filter(one -> one.revision() == connection.revision() && clock.millis() < one.until())
                .map(Found::dialect);
    }

    public Mono<Dialect> of(Target target) {
        return known(target.connection()).map(Mono::just).orElseGet(() -> detect(target));
    }

    public void forget(Connection connection) {
        found.remove(connection.name());
    }

    /** A request of 2026-07-28 has got an HTTP error. Unless that revision explains it, the upstream may have been replaced. */
    public void noteRefusal(Connection connection, int status, byte[] body) {
        int code = Rpc.errorCode(Bodies.errorIn(body));
        if ((status == 400 || status == 404 || status == 405)
                && !Mcp.isStatelessError(code)
                && code != RpcFault.METHOD_NOT_FOUND
                && code != RpcFault.INVALID_PARAMS) {
            forget(connection);
        }
    }

    /** The upstream has turned an {@code initialize} away. */
    public Mono<Dialect> afterRefusedHandshake(Target target) {
        return detect(target)
                .map(dialect -> dialect.isStateless() ? remember(target, Dialect.STATELESS_ONLY) : dialect);
    }

    /** MCP 2026-07-28, "Backward Compatibility". Older servers ignore, forbid or crash on a method that they do not know,
     * so all of that counts as older. If it is wrong, the handshake fails and the answer is forgotten. */
    private Mono<Dialect> detect(Target target) {
        return upstreams
                .send(target, Outgoing.stateless(RpcFault.Stage.DETECTION, Map.of(), DISCOVER))
                .flatMap(reply -> {
                    if (reply.status() == 200) {
                        return bodies.messages(target, reply, event -> {})
                                .filter(Rpc::isResponse)
                                .next()
                                .defaultIfEmpty(Raw.ABSENT)
                                .map(response -> remember(target, judge(response)));
                    }
                    return bodies.whole(target, reply).flatMap(body -> {
                        Raw error = Bodies.errorIn(body);
                        if (reply.status() >= 500 || reply.status() == 429) {
                            return Mono.just(remember(target, Dialect.HANDSHAKE));
                        }
                        return (error.isPresent() && reply.status() == 400
                                        ? Mono.just(judge(error))
                                        : opensAnEndpoint(target).map(sse -> sse ? Dialect.SSE : Dialect.HANDSHAKE))
                                .map(dialect -> remember(target, dialect));
                    });
                })
                .timeout(ANSWER_WITHIN, target.loop())
                .onErrorResume(
                        thrown -> thrown instanceof TimeoutException
                                || (thrown instanceof RpcFault fault && (fault.isTimeout() || fault.isForbidden())),
                        any -> Mono.fromSupplier(() -> remember(target, Dialect.HANDSHAKE)));
    }

    private static Dialect judge(Raw response) {
        int code = Rpc.errorCode(response);
        Raw revisions = code == 0
                ? response.get("result").get("supportedVersions")
                : response.get("error").get("data").get("supported");
        return code == RpcFault.HEADER_MISMATCH
                        || code == RpcFault.MISSING_CAPABILITY
                        || revisions.items().stream().anyMatch(revision -> Mcp.isStateless(revision.text()))
                ? Dialect.STATELESS
                : Dialect.HANDSHAKE;
    }

    private Mono<Boolean> opensAnEndpoint(Target target) {
        if (target.connection().handling().transport() != Handling.Transport.AUTO) {
            return Mono.just(false);
        }
        return upstreams
                .send(target, Outgoing.empty(RpcFault.Stage.DETECTION, HttpMethod.GET, Map.of()))
                .flatMap(reply -> {
                    if (reply.status() == 200 && reply.isEventStream()) {
                        return bodies.events(target, reply).any(event -> "endpoint".equals(event.type()));
                    }
                    reply.discard();
                    return Mono.just(false);
                })
                .timeout(ENDPOINT_WITHIN, Mono.just(false), target.loop());
    }

    private Dialect remember(Target target, Dialect dialect) {
        found.put(
                target.connection().name(),
                new Found(target.connection().revision(), dialect, clock.millis() + REMEMBER_FOR.toMillis()));
        return dialect;
    }
}
