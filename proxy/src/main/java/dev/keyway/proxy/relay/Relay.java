package dev.keyway.proxy.relay;

import dev.keyway.proxy.bridge.Bridge;
import dev.keyway.proxy.call.AuthenticatedCall;
import dev.keyway.proxy.call.CallCompletion;
import dev.keyway.proxy.call.SealedSessionIds;
import dev.keyway.proxy.client.OutboundResponse;
import dev.keyway.proxy.http.McpHeaders;
import dev.keyway.proxy.jsonrpc.EagerAsync;
import dev.keyway.proxy.jsonrpc.HeaderValueCodec;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.policy.Guard;
import dev.keyway.proxy.upstream.AccessCheck;
import dev.keyway.proxy.upstream.ConcurrencyLimiter;
import dev.keyway.proxy.upstream.ProtocolDetector;
import dev.keyway.proxy.upstream.UpstreamBodyReader;
import dev.keyway.proxy.upstream.UpstreamHttpRequest;
import dev.keyway.proxy.upstream.UpstreamSender;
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
public final class Relay {
    private static final String LAST_EVENT_ID = "Last-Event-ID";

    private final UpstreamSender sender;
    private final ConcurrencyLimiter limiter;
    private final Guard guard;
    private final RelayResponses replies;
    private final UpstreamBodyReader bodies;
    private final ProtocolDetector detector;
    private final Bridge bridge;
    private final CallCompletion completion;

    Relay(
            UpstreamSender sender,
            ConcurrencyLimiter limiter,
            Guard guard,
            RelayResponses replies,
            UpstreamBodyReader bodies,
            ProtocolDetector detector,
            Bridge bridge,
            CallCompletion completion) {
        this.sender = sender;
        this.limiter = limiter;
        this.guard = guard;
        this.replies = replies;
        this.bodies = bodies;
        this.detector = detector;
        this.bridge = bridge;
        this.completion = completion;
    }

    /** The messages that go on, and Keyway's responses to the requests of a batch that do not. */
    private record Checked(List<JsonSlice> allowed, List<AccessCheck> checks, List<JsonSlice> refusals) {}

    public Mono<MutableHttpResponse<?>> serve(AuthenticatedCall call) {
        JsonRpcBody envelope = call.envelope();
        if (call.view().globs().restrictsAnything()) {
            requireOpenToSubject(call);
        }
        if (!call.view().restricts() || envelope.messages().isEmpty()) {
            return send(call, call.body(), null, List.of());
        }
        if (!envelope.batch()) {
            JsonRpcBody.Message message = envelope.messages().get(0);
            return EagerAsync.then(
                    guard.check(call.view(), message, call::target),
                    use -> use.message().isSame(message.raw())
                            ? send(call.withCheck(use.check()), call.body(), null, List.of())
                            : send(
                                    call.withCheck(use.check()),
                                    use.message().bytes(),
                                    McpProtocol.nameIn(use.message()),
                                    List.of()));
        }
        return checkEach(call).flatMap(checked -> {
            if (checked.allowed().isEmpty()) {
                return Mono.just(completion.answered(
                        call.call(),
                        checked.refusals().isEmpty()
                                ? HttpResponse.accepted()
                                : CallCompletion.json(HttpStatus.OK, JsonSlice.of(checked.refusals()))));
            }
            boolean untouched = checked.allowed()
                    .equals(envelope.messages().stream()
                            .map(JsonRpcBody.Message::raw)
                            .toList());
            return send(
                    call.withCheck(AccessCheck.all(checked.checks())),
                    untouched ? call.body() : JsonSlice.of(checked.allowed()).bytes(),
                    null,
                    checked.refusals());
        });
    }

    /** A stream that listens names nothing, and an answer does not say which call it lets go on. */
    private static void requireOpenToSubject(AuthenticatedCall call) {
        List<JsonRpcBody.Message> messages = call.envelope().messages();
        if (!call.view().reaches(call.upstream())) {
            String advice = "You may use nothing on this route. An administrator can allow it.";
            if (call.call().method() == HttpMethod.GET) {
                throw JsonRpcException.invalid(HttpStatus.METHOD_NOT_ALLOWED, "not_allowed", advice);
            }
            if (messages.stream().anyMatch(message -> message.is(McpProtocol.LISTEN))) {
                throw JsonRpcException.refused("not_allowed", advice);
            }
        }
        if (messages.stream().anyMatch(Relay::isAnswer) && !hasSameRules(call)) {
            throw JsonRpcException.invalid(
                    HttpStatus.NOT_FOUND,
                    "access_changed",
                    "Your personas have changed since this session began. Initialize again.");
        }
    }

    /** An error only ends work, and an empty result answers a ping. */
    private static boolean isAnswer(JsonRpcBody.Message message) {
        JsonSlice result = message.method() == null ? message.raw().get("result") : JsonSlice.ABSENT;
        return result.isPresent() && !(result.isObject() && result.members().isEmpty());
    }

    private static boolean hasSameRules(AuthenticatedCall call) {
        return !(call.call().session instanceof SealedSessionIds.Relayed relayed) || relayed.hasSameRules(call.view());
    }

    private Mono<Checked> checkEach(AuthenticatedCall call) {
        Checked checked = new Checked(new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
        return Flux.fromIterable(call.envelope().messages())
                .concatMap(message -> guard.check(call.view(), message, call::target)
                        .doOnNext(use -> {
                            checked.allowed().add(use.message());
                            checked.checks().add(use.check());
                        })
                        .onErrorResume(JsonRpcException.class, fault -> {
                            JsonSlice refusal = completion.failed(call.call(), message, fault);
                            if (message.isRequest()) {
                                checked.refusals().add(refusal);
                            }
                            return Mono.empty();
                        }))
                .then(Mono.just(checked));
    }

    /** The name, if there is one, replaces that in the {@code Mcp-Name} header. */
    private Mono<MutableHttpResponse<?>> send(
            AuthenticatedCall call, byte[] body, @Nullable String name, List<JsonSlice> refusals) {
        int requests = -refusals.size();
        for (JsonRpcBody.Message message : call.envelope().messages()) {
            // Some servers run a call that has no id.
            requests += message.isRequest() || message.name() != null ? 1 : 0;
        }
        if (call.call().expectsResponse() && requests > 0) {
            call.call().onEnd(limiter.take(call.upstream(), call.token().subject(), requests));
        }
        Mono<MutableHttpResponse<?>> response = sender.send(call.target(), request(call, body, name))
                .flatMap(reply -> reply.status() == 400 || reply.status() == 404 || reply.status() == 405
                        ? bodies.readAll(call.target(), reply).flatMap(error -> refused(call, reply, error))
                        : replies.answer(call, reply, refusals, unanswered -> cancel(call, unanswered)));
        return call.call().isStateless()
                ? response
                : response.doOnError(JsonRpcException.class, fault -> {
                    if (fault.isTimeout()) {
                        cancel(call, call.envelope().requests());
                    }
                });
    }

    private static UpstreamHttpRequest request(AuthenticatedCall call, byte[] body, @Nullable String name) {
        HttpHeaders original = call.inbound().request().headers();
        return new UpstreamHttpRequest(
                JsonRpcException.Stage.REQUEST,
                call.call().method(),
                null,
                headers -> {
                    McpHeaders.FOR_UPSTREAM.copy(original, headers);
                    if (headers.contains(LAST_EVENT_ID) && !hasSameRules(call)) {
                        headers.remove(LAST_EVENT_ID); // it may resume a call that is no longer allowed
                    }
                    if (name != null && original.contains(McpProtocol.NAME_HEADER)) {
                        headers.set(McpProtocol.NAME_HEADER, HeaderValueCodec.encode(name));
                    }
                    upstreamSession(call).ifPresent(id -> headers.set(McpProtocol.SESSION_HEADER, id));
                },
                body);
    }

    /** These statuses are how an upstream says that it speaks another revision, or has forgotten a session. */
    private Mono<MutableHttpResponse<?>> refused(AuthenticatedCall call, OutboundResponse reply, byte[] error) {
        Mono<MutableHttpResponse<?>> asItCame = Mono.defer(() -> {
            MutableHttpResponse<?> response = replies.head(call, reply);
            if (upstreamSession(call).isPresent() && UpstreamBodyReader.isDeadSession(reply.status(), error)) {
                response.status(HttpStatus.NOT_FOUND); // only this makes a client initialize again
            } else if (RelayResponses.isUnexplained(call, reply)) {
                throw UpstreamBodyReader.httpError(call.target(), JsonRpcException.Stage.REQUEST, reply);
            }
            return replies.whole(call, reply, response, error);
        });
        if (call.call().isStateless()) {
            detector.noteRefusal(call.target(), reply.status(), error);
        } else if (call.envelope().is(McpProtocol.INITIALIZE)) {
            return detector.afterRefusedHandshake(call.target()).flatMap(protocol -> {
                call.call().end();
                return protocol.needsBridgeForOlderClients() ? bridge.serve(call) : asItCame;
            });
        }
        return asItCame;
    }

    /** Keyway has stopped waiting. From 2026-07-28 hanging up says so; before that it takes a notification. */
    private void cancel(AuthenticatedCall call, List<JsonRpcBody.Message> requests) {
        if (call.call().isStateless() || call.envelope().is(McpProtocol.INITIALIZE)) {
            return;
        }
        Flux.fromIterable(requests)
                .map(request -> JsonRpc.notification(
                        McpProtocol.CANCELLED,
                        JsonSlice.OBJECT
                                .with("requestId", request.id())
                                .with("reason", "The gateway's time-out has passed.")))
                .concatMap(notification -> {
                    Map<String, String> headers = new HashMap<>();
                    upstreamSession(call).ifPresent(id -> headers.put(McpProtocol.SESSION_HEADER, id));
                    Optional.ofNullable(call.inbound().header(McpProtocol.REVISION_HEADER))
                            .ifPresent(revision -> headers.put(McpProtocol.REVISION_HEADER, revision));
                    return sender.send(
                            call.target().unchecked(),
                            UpstreamHttpRequest.post(JsonRpcException.Stage.REQUEST, headers, notification));
                })
                .subscribe(OutboundResponse::discardSoon, ignored -> {});
    }

    private static Optional<String> upstreamSession(AuthenticatedCall call) {
        return call.call().session instanceof SealedSessionIds.Relayed relayed
                        && !relayed.upstreamId().isEmpty()
                ? Optional.of(relayed.upstreamId())
                : Optional.empty();
    }
}
