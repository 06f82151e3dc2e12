package dev.keyway.proxy.relay;

import dev.keyway.proxy.call.AuthenticatedCall;
import dev.keyway.proxy.call.FilteredCall;
import dev.keyway.proxy.call.SealedSessionIds;
import dev.keyway.proxy.client.OutboundResponse;
import dev.keyway.proxy.http.McpHeaders;
import dev.keyway.proxy.jsonrpc.HeaderValueCodec;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.policy.FilterChain;
import dev.keyway.proxy.policy.FilteredRequest;
import dev.keyway.proxy.policy.UpstreamVisibility;
import dev.keyway.proxy.upstream.AccessCheck;
import dev.keyway.proxy.upstream.ConcurrencyLimiter;
import dev.keyway.proxy.upstream.ProtocolDetector;
import dev.keyway.proxy.upstream.UpstreamBodyReader;
import dev.keyway.proxy.upstream.UpstreamHttpRequest;
import dev.keyway.proxy.upstream.UpstreamSender;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import io.netty.handler.codec.http.HttpHeaders;
import jakarta.inject.Singleton;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Sends a call to an upstream that speaks the client's revision, as the bytes that came unless a filter has changed them. */
@Singleton
public final class Relay {
    private static final String LAST_EVENT_ID = "Last-Event-ID";

    private final UpstreamSender sender;
    private final ConcurrencyLimiter limiter;

    private final RelayResponses replies;
    private final UpstreamBodyReader bodies;
    private final ProtocolDetector detector;
    private final SealedSessionIds sessions;

    Relay(
            UpstreamSender sender,
            ConcurrencyLimiter limiter,
            RelayResponses replies,
            UpstreamBodyReader bodies,
            ProtocolDetector detector,
            SealedSessionIds sessions) {
        this.sessions = sessions;
        this.sender = sender;
        this.limiter = limiter;

        this.replies = replies;
        this.bodies = bodies;
        this.detector = detector;
    }

    /** The fallback serves an {@code initialize} that the upstream turns out not to speak. */
    public Mono<MutableHttpResponse<?>> serve(
            AuthenticatedCall unchecked, FilteredCall filtered, Supplier<Mono<MutableHttpResponse<?>>> fallback) {
        requireOpenToSubject(unchecked);
        unchecked.call().cookies = sessions.cookiesOf(unchecked);
        AuthenticatedCall call = withChecks(unchecked, filtered.allowed());
        int calls = 0;
        for (FilteredRequest request : filtered.allowed()) {
            calls += request.sent().isRequest() || request.sent().name() != null
                    ? 1
                    : 0; // some servers run a call that has no id
        }
        if (call.call().expectsResponse() && calls > 0) {
            call.call().onEnd(limiter.take(call.upstream(), call.token().subject(), calls));
        }
        call.call().onAccessLost =
                () -> cancel(call, call.call().responses.openRequests(), "The caller's access has ended.");
        Consumer<List<JsonRpcBody.Message>> onTimeout =
                open -> cancel(call, open, "The gateway's time-out has passed.");
        Mono<MutableHttpResponse<?>> response = sender.send(call.target(), request(call, filtered.allowed()))
                .flatMap(reply -> reply.status() == 400 || reply.status() == 404 || reply.status() == 405
                        ? bodies.readAll(call.target(), reply).flatMap(error -> refused(call, reply, error, fallback))
                        : replies.answer(call, reply, filtered.refusals(), onTimeout));
        return call.call().isStateless()
                ? response
                : response.doOnError(JsonRpcException.class, fault -> {
                    if (fault.isTimeout()) {
                        onTimeout.accept(call.envelope().requests());
                    }
                });
    }

    private static AuthenticatedCall withChecks(AuthenticatedCall call, List<FilteredRequest> requests) {
        return call.withCheck(
                requests.size() == 1
                        ? requests.get(0).allChecks()
                        : AccessCheck.all(requests.stream()
                                .map(FilteredRequest::allChecks)
                                .toList()));
    }

    /** A stream that listens names nothing, and neither an answer nor a resumed stream says which call it belongs to. */
    private static void requireOpenToSubject(AuthenticatedCall call) {
        boolean get = call.call().method() == HttpMethod.GET;
        if ((get || call.envelope().holds(McpProtocol.LISTEN))
                && call.filters().visibilityOf(call.upstream()) == UpstreamVisibility.HIDDEN) {
            throw FilterChain.nothingAllowed(get ? HttpStatus.METHOD_NOT_ALLOWED : HttpStatus.OK);
        }
        if (call.call().session instanceof SealedSessionIds.Relayed session
                && (call.inbound().header(LAST_EVENT_ID) != null || holdsAnAnswer(call.envelope()))
                && !session.hasSamePolicy(call.view())) {
            throw JsonRpcException.invalid(
                    HttpStatus.NOT_FOUND,
                    "access_changed",
                    "Your personas or the rules have changed since this session began. Initialize again.");
        }
    }

    /** An error only ends work, and an empty result answers a ping. */
    private static boolean holdsAnAnswer(JsonRpcBody body) {
        for (JsonRpcBody.Message message : body.messages()) {
            JsonSlice result = message.method() == null ? message.raw().get("result") : JsonSlice.ABSENT;
            if (result.isPresent() && !(result.isObject() && result.members().isEmpty())) {
                return true;
            }
        }
        return false;
    }

    private static UpstreamHttpRequest request(AuthenticatedCall call, List<FilteredRequest> allowed) {
        boolean untouched = allowed.size() == call.envelope().messages().size();
        for (FilteredRequest request : allowed) {
            untouched &= request.isUnchanged();
        }
        if (untouched) {
            return request(call, call.body(), null);
        }
        return call.envelope().batch()
                ? request(
                        call,
                        JsonSlice.of(allowed.stream()
                                        .map(FilteredRequest::forwarded)
                                        .toList())
                                .bytes(),
                        null)
                : request(
                        call,
                        allowed.get(0).forwarded().bytes(),
                        McpProtocol.nameIn(allowed.get(0).forwarded()));
    }

    /** The name, if there is one, replaces that in the {@code Mcp-Name} header. */
    private static UpstreamHttpRequest request(AuthenticatedCall call, byte[] body, @Nullable String name) {
        HttpHeaders original = call.inbound().request().headers();
        return new UpstreamHttpRequest(
                JsonRpcException.Stage.REQUEST,
                call.call().method(),
                null,
                headers -> {
                    McpHeaders.FOR_UPSTREAM.copy(original, headers);

                    if (name != null && original.contains(McpProtocol.NAME_HEADER)) {
                        headers.set(McpProtocol.NAME_HEADER, HeaderValueCodec.encode(name));
                    }
                    upstreamSession(call).ifPresent(id -> headers.set(McpProtocol.SESSION_HEADER, id));
                },
                body,
                call.call().cookies);
    }

    /** These statuses are how an upstream says that it speaks another revision, or has forgotten a session. */
    private Mono<MutableHttpResponse<?>> refused(
            AuthenticatedCall call,
            OutboundResponse reply,
            byte[] error,
            Supplier<Mono<MutableHttpResponse<?>>> fallback) {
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
                return protocol.needsBridgeForOlderClients() ? fallback.get() : asItCame;
            });
        }
        return asItCame;
    }

    /** Keyway has stopped waiting. From 2026-07-28 hanging up says so; before that it takes a notification. */
    private void cancel(AuthenticatedCall call, List<JsonRpcBody.Message> requests, String reason) {
        if (call.call().isStateless() || call.envelope().is(McpProtocol.INITIALIZE)) {
            return;
        }
        Flux.fromIterable(requests)
                .map(request -> JsonRpc.notification(
                        McpProtocol.CANCELLED,
                        JsonSlice.OBJECT.with("requestId", request.id()).with("reason", reason)))
                .concatMap(notification -> {
                    Map<String, String> headers = new HashMap<>();
                    upstreamSession(call).ifPresent(id -> headers.put(McpProtocol.SESSION_HEADER, id));
                    Optional.ofNullable(call.inbound().header(McpProtocol.REVISION_HEADER))
                            .ifPresent(revision -> headers.put(McpProtocol.REVISION_HEADER, revision));
                    return sender.send(
                            call.target().unchecked(),
                            UpstreamHttpRequest.post(JsonRpcException.Stage.REQUEST, headers, notification)
                                    .with(call.call().cookies));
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
