package dev.keyway.proxy.upstream;

import dev.keyway.contracts.catalog.AuthMode;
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
import java.util.concurrent.TimeoutException;
import reactor.core.publisher.Mono;

/**
 * Finds out what an upstream speaks, with requests that change nothing there. What it finds is kept in {@link KnownDialects}.
 */
@Singleton
public final class Dialects {

    private static final Duration ANSWER_WITHIN = Duration.ofSeconds(10);
    private static final Duration ENDPOINT_WITHIN = Duration.ofSeconds(5);
    private static final Raw DISCOVER = Rpc.request(
            Raw.of("keyway-detection"),
            Mcp.DISCOVER,
            Raw.OBJECT.with(
                    Rpc.META, Raw.OBJECT.with(Mcp.CLIENT_INFO, Mcp.KEYWAY).with(Mcp.CLIENT_CAPABILITIES, Raw.OBJECT)));

    /** It is general if the upstream would have said the same to any caller. */
    private record Finding(Dialect dialect, boolean general) {}

    private static final Finding GUESS = new Finding(Dialect.HANDSHAKE, false);

    private final KnownDialects known;
    private final Upstreams upstreams;
    private final Bodies bodies;

    Dialects(Upstreams upstreams, Bodies bodies, Clock clock) {
        this.upstreams = upstreams;
        this.bodies = bodies;
        this.known = new KnownDialects(clock);
    }

    public Optional<Dialect> known(Connection connection, String subject) {
        return isSetToSse(connection) ? Optional.of(Dialect.SSE) : known.find(connection, subject);
    }

    /** This ends the subject's relayed sessions, so it never follows from what another subject sent. */
    public boolean needsBridgeForOlderClients(Connection connection, String subject) {
        return isSetToSse(connection)
                || known.own(connection, subject)
                        .filter(Dialect::needsBridgeForOlderClients)
                        .isPresent();
    }

    public Mono<Dialect> of(Target target) {
        return known(target.connection(), target.subject())
                .map(Mono::just)
                .orElseGet(() -> detect(target).map(found -> {
                    if (found.general()) {
                        known.putGeneral(target.connection(), target.subject(), found.dialect());
                    } else {
                        known.putOwn(target.connection(), target.subject(), found.dialect());
                    }
                    return found.dialect();
                }));
    }

    /** For everyone, on an admin's word. */
    public void forget(Connection connection) {
        known.forget(connection);
    }

    /** The subject's next call probes again. The others go on as before, since the subject's own request may be at fault. */
    public void doubt(Target target) {
        known.putOwn(target.connection(), target.subject(), null);
    }

    /** A request of 2026-07-28 has got an HTTP error. Unless that revision explains it, the upstream may have been replaced. */
    public void noteRefusal(Target target, int status, byte[] body) {
        int code = Rpc.errorCode(Bodies.errorIn(body));
        if ((status == 400 || status == 404 || status == 405)
                && !Mcp.isStatelessError(code)
                && code != RpcFault.METHOD_NOT_FOUND
                && code != RpcFault.INVALID_PARAMS) {
            doubt(target);
        }
    }

    /** The upstream has turned an {@code initialize} away. The client wrote that, so what follows holds for its subject only. */
    public Mono<Dialect> afterRefusedHandshake(Target target) {
        return detect(target).map(found -> {
            Dialect dialect = found.dialect().isStateless() ? Dialect.STATELESS_ONLY : found.dialect();
            known.putOwn(target.connection(), target.subject(), dialect);
            return dialect;
        });
    }

    private static boolean isSetToSse(Connection connection) {
        return connection.handling().transport() == Handling.Transport.SSE;
    }

    /** MCP 2026-07-28, "Backward Compatibility". Older servers ignore, forbid or crash on a method that they do not know,
     * so all of that counts as older. If it is wrong, the handshake fails and the answer is forgotten. */
    private Mono<Finding> detect(Target target) {
        return upstreams
                .send(target, Outgoing.stateless(RpcFault.Stage.DETECTION, Map.of(), DISCOVER))
                .flatMap(reply -> {
                    if (reply.status() == 200) {
                        return bodies.messages(target, reply, event -> {})
                                .filter(Rpc::isResponse)
                                .next()
                                .defaultIfEmpty(Raw.ABSENT)
                                .map(response -> finding(target, judge(response)));
                    }
                    return bodies.whole(target, reply).flatMap(body -> {
                        Raw error = Bodies.errorIn(body);
                        if (reply.status() >= 500 || reply.status() == 429) {
                            return Mono.just(GUESS);
                        }
                        return (error.isPresent() && reply.status() == 400
                                        ? Mono.just(judge(error))
                                        : opensAnEndpoint(target).map(sse -> sse ? Dialect.SSE : Dialect.HANDSHAKE))
                                .map(dialect -> finding(target, dialect));
                    });
                })
                .timeout(ANSWER_WITHIN, target.loop())
                .onErrorResume(
                        thrown -> thrown instanceof TimeoutException
                                || (thrown instanceof RpcFault fault && (fault.isTimeout() || fault.isForbidden())),
                        any -> Mono.just(GUESS));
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

    /** An older upstream is known only by its refusal, and a person's own credential can be the reason for that. */
    private static Finding finding(Target target, Dialect dialect) {
        return new Finding(
                dialect, dialect != Dialect.HANDSHAKE || target.connection().mode() != AuthMode.USER_OAUTH);
    }
}
