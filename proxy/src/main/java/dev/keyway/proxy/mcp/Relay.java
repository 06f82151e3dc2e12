package dev.keyway.proxy.mcp;

import dev.keyway.proxy.http.McpHeaders;
import dev.keyway.proxy.http.Reply;
import dev.keyway.proxy.policy.Guard;
import dev.keyway.proxy.rpc.Eager;
import dev.keyway.proxy.rpc.Envelope;
import dev.keyway.proxy.rpc.HeaderValues;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.proxy.upstream.AccessCheck;
import dev.keyway.proxy.upstream.Bodies;
import dev.keyway.proxy.upstream.Dialects;
import dev.keyway.proxy.upstream.Outgoing;
import dev.keyway.proxy.upstream.Permits;
import dev.keyway.proxy.upstream.Upstreams;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import io.netty.handler.codec.http.HttpHeaders;
import jakarta.inject.Singleton;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Sends a call to an upstream that speaks the client's revision, as the bytes that came unless the subject's view changes them. */
@Singleton
final class Relay {
    private static final String LAST_EVENT_ID = "Last-Event-ID";

    private final Upstreams upstreams;
    private final Permits permits;
    private final Guard guard;
    private final RelayedReplies replies;
    private final Bodies bodies;
    private final Dialects dialects;
    private final Bridge bridge;
    private final Endings endings;

    Relay(
            Upstreams upstreams,
            Permits permits,
            Guard guard,
            RelayedReplies replies,
            Bodies bodies,
            Dialects dialects,
            Bridge bridge,
            Endings endings) {
        this.upstreams = upstreams;
        this.permits = permits;
        this.guard = guard;
        this.replies = replies;
        this.bodies = bodies;
        this.dialects = dialects;
        this.bridge = bridge;
        this.endings = endings;
    }

    /** The messages that go on, and Keyway's responses to the requests of a batch that do not. */
    private record Checked(List<Raw> allowed, List<AccessCheck> checks, List<Raw> refusals) {}

    Mono<MutableHttpResponse<?>> serve(Admitted call) {
        Envelope envelope = call.envelope();
        if (call.view().rules().restrict()) {
            requireOpenToSubject(call);
        }
        if (!call.view().restricts() || envelope.messages().isEmpty()) {
            return send(call, call.body(), null, List.of());
        }
        if (!envelope.batch()) {
            Envelope.Message message = envelope.messages().get(0);
            return Eager.then(
                    guard.check(call.view(), message, call::target),
                    use -> use.message().isSame(message.raw())
                            ? send(call.checking(use.check()), call.body(), null, List.of())
                            : send(
                                    call.checking(use.check()),
                                    use.message().bytes(),
                                    Mcp.nameIn(use.message()),
                                    List.of()));
        }
        return checkEach(call).flatMap(checked -> {
            if (checked.allowed().isEmpty()) {
                return Mono.just(endings.answered(
                        call.call(),
                        checked.refusals().isEmpty()
                                ? HttpResponse.accepted()
                                : Endings.json(HttpStatus.OK, Raw.of(checked.refusals()))));
            }
            boolean untouched = checked.allowed()
                    .equals(envelope.messages().stream()
                            .map(Envelope.Message::raw)
                            .toList());
            return send(
                    call.checking(AccessCheck.all(checked.checks())),
                    untouched ? call.body() : Raw.of(checked.allowed()).bytes(),
                    null,
                    checked.refusals());
        });
    }

    /** A stream that listens names nothing, and an answer does not say which call it lets go on. */
    private static void requireOpenToSubject(Admitted call) {
        List<Envelope.Message> messages = call.envelope().messages();
        if (!call.view().reaches(call.upstream())) {
            String advice = "You may use nothing on this route. An administrator can allow it.";
            if (call.call().method() == HttpMethod.GET) {
                throw RpcFault.invalid(HttpStatus.METHOD_NOT_ALLOWED, "not_allowed", advice);
            }
            if (messages.stream().anyMatch(message -> message.is(Mcp.LISTEN))) {
                throw RpcFault.refused("not_allowed", advice);
            }
        }
        if (messages.stream().anyMatch(Relay::isAnswer) && !hasSameRules(call)) {
            throw RpcFault.invalid(
                    HttpStatus.NOT_FOUND,
                    "access_changed",
                    "Your personas have changed since this session began. Initialize again.");
        }
    }

    /** An error only ends work, and an empty result answers a ping. */
    private static boolean isAnswer(Envelope.Message message) {
        Raw result = message.method() == null ? message.raw().get("result") : Raw.ABSENT;
        return result.isPresent() && !(result.isObject() && result.members().isEmpty());
    }

    private static boolean hasSameRules(Admitted call) {
        return !(call.call().session instanceof SessionIds.Relayed relayed) || relayed.hasSameRules(call.view());
    }

    private Mono<Checked> checkEach(Admitted call) {
        Checked checked = new Checked(new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
        return Flux.fromIterable(call.envelope().messages())
                .concatMap(message -> guard.check(call.view(), message, call::target)
                        .doOnNext(use -> {
                            checked.allowed().add(use.message());
                            checked.checks().add(use.check());
                        })
                        .onErrorResume(RpcFault.class, fault -> {
                            Raw refusal = endings.failed(call.call(), message, fault);
                            if (message.isRequest()) {
                                checked.refusals().add(refusal);
                            }
                            return Mono.empty();
                        }))
                .then(Mono.just(checked));
    }

    /** The name, if there is one, replaces that in the {@code Mcp-Name} header. */
    private Mono<MutableHttpResponse<?>> send(Admitted call, byte[] body, @Nullable String name, List<Raw> refusals) {
        int requests = -refusals.size();
        for (Envelope.Message message : call.envelope().messages()) {
            // Some servers run a call that has no id.
            requests += message.isRequest() || message.name() != null ? 1 : 0;
        }
        if (call.call().isFinite() && requests > 0) {
            call.call().onEnd(permits.take(call.upstream(), call.token().subject(), requests));
        }
        Mono<MutableHttpResponse<?>> response = upstreams
                .send(call.target(), request(call, body, name))
                .flatMap(reply -> reply.status() == 400 || reply.status() == 404 || reply.status() == 405
                        ? bodies.whole(call.target(), reply).flatMap(error -> refused(call, reply, error))
                        : replies.answer(call, reply, refusals, unanswered -> cancel(call, unanswered)));
        return call.call().isStateless()
                ? response
                : response.doOnError(RpcFault.class, fault -> {
                    if (fault.isTimeout()) {
                        cancel(call, call.envelope().requests());
                    }
                });
    }

    private static Outgoing request(Admitted call, byte[] body, @Nullable String name) {
        HttpHeaders original = call.inbound().request().headers();
        return new Outgoing(
                RpcFault.Stage.REQUEST,
                call.call().method(),
                null,
                headers -> {
                    McpHeaders.FOR_UPSTREAM.copy(original, headers);
                    if (headers.contains(LAST_EVENT_ID) && !hasSameRules(call)) {
                        headers.remove(LAST_EVENT_ID); // it may resume a call that is no longer allowed
                    }
                    if (name != null && original.contains(Mcp.NAME_HEADER)) {
                        headers.set(Mcp.NAME_HEADER, HeaderValues.encode(name));
                    }
                    upstreamSession(call).ifPresent(id -> headers.set(Mcp.SESSION_HEADER, id));
                },
                body);
    }

    /** These statuses are how an upstream says that it speaks another revision, or has forgotten a session. */
    private Mono<MutableHttpResponse<?>> refused(Admitted call, Reply reply, byte[] error) {
        Mono<MutableHttpResponse<?>> asItCame = Mono.defer(() -> {
            MutableHttpResponse<?> response = replies.head(call, reply);
            if (upstreamSession(call).isPresent() && Bodies.isDeadSession(reply.status(), error)) {
                response.status(HttpStatus.NOT_FOUND); // only this makes a client initialize again
            } else if (RelayedReplies.isUnexplained(call, reply)) {
                throw Bodies.httpError(call.target(), RpcFault.Stage.REQUEST, reply);
            }
            return replies.whole(call, reply, response, error);
        });
        if (call.call().isStateless()) {
            dialects.noteRefusal(call.target(), reply.status(), error);
        } else if (call.envelope().is(Mcp.INITIALIZE)) {
            return dialects.afterRefusedHandshake(call.target()).flatMap(dialect -> {
                call.call().end();
                return dialect.needsBridgeForOlderClients() ? bridge.serve(call) : asItCame;
            });
        }
        return asItCame;
    }

    /** Keyway has stopped waiting. From 2026-07-28 hanging up says so; before that it takes a notification. */
    private void cancel(Admitted call, List<Envelope.Message> requests) {
        if (call.call().isStateless() || call.envelope().is(Mcp.INITIALIZE)) {
            return;
        }
        Flux.fromIterable(requests)
                .map(request -> Rpc.notification(
                        Mcp.CANCELLED,
                        Raw.OBJECT
                                .with("requestId", request.id())
                                .with("reason", "The gateway's time-out has passed.")))
                .concatMap(notification -> {
                    Map<String, String> headers = new HashMap<>();
                    upstreamSession(call).ifPresent(id -> headers.put(Mcp.SESSION_HEADER, id));
                    Optional.ofNullable(call.inbound().header(Mcp.REVISION_HEADER))
                            .ifPresent(revision -> headers.put(Mcp.REVISION_HEADER, revision));
                    return upstreams.send(
                            call.target().unchecked(), Outgoing.post(RpcFault.Stage.REQUEST, headers, notification));
                })
                .subscribe(Reply::discardSoon, ignored -> {});
    }

    private static Optional<String> upstreamSession(Admitted call) {
        return call.call().session instanceof SessionIds.Relayed relayed
                        && !relayed.upstreamId().isEmpty()
                ? Optional.of(relayed.upstreamId())
                : Optional.empty();
    }
}
