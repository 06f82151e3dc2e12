package dev.keyway.proxy.relay;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.keyway.proxy.call.AuthenticatedCall;
import dev.keyway.proxy.call.CallCompletion;
import dev.keyway.proxy.call.ReplyScanner;
import dev.keyway.proxy.call.SealedSessionIds;
import dev.keyway.proxy.client.OutboundResponse;
import dev.keyway.proxy.http.McpHeaders;
import dev.keyway.proxy.http.SseEvent;
import dev.keyway.proxy.jsonrpc.EagerAsync;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.policy.BodyAccess;
import dev.keyway.proxy.server.StreamingBody;
import dev.keyway.proxy.upstream.UpstreamBodyReader;
import dev.keyway.proxy.upstream.UpstreamTarget;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.Stream;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Passes an upstream's reply to the client: unread if no filter needs it, and otherwise message by message. */
@Singleton
final class RelayResponses {
    private final SealedSessionIds sessions;
    private final UpstreamBodyReader bodies;

    private final CallCompletion completion;

    RelayResponses(SealedSessionIds sessions, UpstreamBodyReader bodies, CallCompletion completion) {
        this.sessions = sessions;
        this.bodies = bodies;

        this.completion = completion;
    }

    MutableHttpResponse<?> head(AuthenticatedCall call, OutboundResponse reply) {
        MutableHttpResponse<?> head = McpHeaders.unbuffered(reply.head(McpHeaders.FOR_CLIENT));
        String session = call.view().route().aggregate() ? null : sessions.forReply(call, reply);
        return session == null ? head : head.header(McpProtocol.SESSION_HEADER, session);
    }

    /** An error page, as from a wrong URL or a balancer, would tell the client's user nothing. */
    static boolean isUnexplained(AuthenticatedCall call, OutboundResponse reply) {
        return reply.status() >= 400
                && !reply.isJson()
                && !call.envelope().requests().isEmpty();
    }

    /** The refusals are Keyway's own responses to parts of a batch. The last gets the open requests if the upstream falls silent mid-stream. */
    Mono<MutableHttpResponse<?>> answer(
            AuthenticatedCall call,
            OutboundResponse reply,
            List<JsonSlice> refusals,
            Consumer<List<JsonRpcBody.Message>> onTimeout) {
        if (isUnexplained(call, reply)) {
            reply.discard();
            throw UpstreamBodyReader.httpError(call.target(), JsonRpcException.Stage.REQUEST, reply);
        }
        if (reply.status() == 202 && !refusals.isEmpty()) {
            reply.discardSoon();
            return Mono.just(
                    completion.answered(call.call(), CallCompletion.json(HttpStatus.OK, JsonSlice.of(refusals))));
        }
        boolean asked = !call.envelope().requests().isEmpty();
        boolean holdsMessages = reply.status() < 300
                && reply.status() != 202
                && reply.status() != 204
                && (asked || call.call().method() == HttpMethod.GET);
        BodyAccess access = bodyAccess(call);
        if (!holdsMessages && access == BodyAccess.ENFORCE) {
            if (reply.isJson()) {
                return bodies.readAll(call.target(), reply)
                        .flatMap(body -> whole(call, reply, head(call, reply), body));
            }
            reply.discardSoon();
            return whole(call, reply, head(call, reply), new byte[0]);
        }
        boolean inspect =
                holdsMessages && (access != BodyAccess.NONE || (call.envelope().batch() && reply.isEventStream()));
        if (holdsMessages && (asked || inspect) && !reply.isJson() && !reply.isEventStream()) {
            throw UpstreamBodyReader.notMcp(call.target(), reply);
        }
        if (inspect && reply.isJson()) {
            return json(call, reply, refusals);
        }
        if (call.call().expectsResponse()) {
            reply.withReadTimeout(call.target().timeout());
        }
        MutableHttpResponse<?> head =
                inspect ? typed(head(call, reply), MediaType.TEXT_EVENT_STREAM) : head(call, reply);
        if (!inspect && !reply.isStreaming()) {
            byte[] body = requireNonNull(reply.bodyIfComplete());
            ReplyScanner.scanWhole(call.call(), reply, body);
            return Mono.just(completion.answered(call.call(), head.body(body)));
        }
        Consumer<StreamingBody.Ending> onEnd = completion.streaming(call, reply.status(), false);
        if (!reply.isEventStream() || (!inspect && !reply.contentEncoding().isEmpty())) {
            ReplyScanner scanner = new ReplyScanner(call.call(), reply);
            return Mono.just(reply.forwardTo(
                    call.inbound(),
                    head,
                    onEnd,
                    parts -> parts.doOnNext(scanner::feed).doOnComplete(scanner::finish)));
        }
        AtomicBoolean betweenEvents = new AtomicBoolean(true);
        Flux<byte[]> bytes = inspect
                ? Flux.fromIterable(refusals)
                        .doOnNext(call.call().responses::add)
                        .map(SseEvent::of)
                        .concatWith(
                                bodies.events(call.target(), reply).concatMap(event -> filtered(call, access, event)))
                : reply.chunks()
                        .doOnNext(new ReplyScanner(call.call(), reply)::feed)
                        .doOnNext(chunk -> betweenEvents.set(endsAnEvent(chunk)));
        return Mono.just(StreamingBody.events(
                call.inbound(),
                head,
                bytes.onErrorResume(thrown -> explained(call, thrown, betweenEvents.get(), onTimeout)),
                call.view().route().keepAlive(),
                onEnd));
    }

    /** For an error, or another reply whose status promises no message. A client may read one there all the same, so a body that cannot be filtered is left out. */
    Mono<MutableHttpResponse<?>> whole(
            AuthenticatedCall call, OutboundResponse reply, MutableHttpResponse<?> head, byte[] body) {
        head.getHeaders().remove(HttpHeaderNames.CONTENT_ENCODING);
        if (reply.isJson() && !call.envelope().requests().isEmpty()) {
            call.call().responses.add(jsonIn(body));
        }
        if (bodyAccess(call) != BodyAccess.ENFORCE) {
            return Mono.just(completion.answered(call.call(), body.length == 0 ? head : head.body(body)));
        }
        JsonSlice message = reply.isJson() ? jsonIn(body) : JsonSlice.ABSENT;
        head.getHeaders().remove(HttpHeaderNames.CONTENT_TYPE);
        return filter(call, message)
                .map(shown -> completion.answered(
                        call.call(),
                        shown.isPresent()
                                ? typed(head, MediaType.APPLICATION_JSON)
                                        .body(shown.isSame(message) ? body : shown.bytes())
                                : head));
    }

    private static JsonSlice jsonIn(byte[] body) {
        try {
            return JsonSlice.parse(body);
        } catch (JsonSlice.Malformed notJson) {
            return JsonSlice.ABSENT;
        }
    }

    /** The client must read the body as Keyway has. A parameter could name another type or character set. */
    private static MutableHttpResponse<?> typed(MutableHttpResponse<?> head, String type) {
        head.getHeaders().set(HttpHeaderNames.CONTENT_TYPE, type);
        head.getHeaders().remove(HttpHeaderNames.CONTENT_ENCODING);
        return head;
    }

    private static BodyAccess bodyAccess(AuthenticatedCall call) {
        return call.filters().bodyAccess(call.upstream(), call.envelope());
    }

    private static Mono<JsonSlice> filter(AuthenticatedCall call, JsonSlice message) {
        return call.filters().filterResponse(call.target(), call.envelope(), message);
    }

    private Mono<MutableHttpResponse<?>> json(
            AuthenticatedCall call, OutboundResponse reply, List<JsonSlice> refusals) {
        UpstreamTarget target = call.target();
        return EagerAsync.explained(
                () -> EagerAsync.then(bodies.readAll(target, reply), body -> {
                    JsonSlice whole = JsonSlice.parse(body);
                    return EagerAsync.then(filter(call, whole), shown -> {
                        // No filter changes what kind of response it is, and the original is split already.
                        call.call().responses.add(withRefusals(whole, refusals));
                        JsonSlice all = withRefusals(shown, refusals);
                        return Mono.just(completion.answered(
                                call.call(),
                                typed(head(call, reply), MediaType.APPLICATION_JSON)
                                        .body(all.isSame(whole) ? body : all.bytes())));
                    });
                }),
                thrown -> UpstreamBodyReader.fault(target, thrown));
    }

    private static JsonSlice withRefusals(JsonSlice shown, List<JsonSlice> refusals) {
        return refusals.isEmpty()
                ? shown
                : JsonSlice.of(Stream.concat(
                                shown.isArray()
                                        ? shown.items().stream()
                                        : Stream.of(shown).filter(JsonSlice::isPresent),
                                refusals.stream())
                        .toList());
    }

    /** Some clients do not look at an event's type, so any data that could be a message is filtered. */
    private static Mono<byte[]> filtered(AuthenticatedCall call, BodyAccess access, SseEvent event) {
        boolean mayPass = access != BodyAccess.ENFORCE || event.isPlain();
        if (!event.isMessage() && !new String(event.data(), UTF_8).matches("(?s)\\s*[{\\[].*")) {
            return Mono.just(mayPass ? event.raw() : event.plainWith(JsonSlice.ABSENT));
        }
        JsonSlice message = JsonSlice.parse(event.data());
        return filter(call, message)
                .doOnNext(call.call().responses::add)
                .map(shown ->
                        !mayPass ? event.plainWith(shown) : shown.isSame(message) ? event.raw() : event.with(shown));
    }

    /** A stream that Keyway ends gets an error for each request. One that the upstream broke is cut, so that the client may resume it. */
    private Flux<byte[]> explained(
            AuthenticatedCall call,
            Throwable thrown,
            boolean betweenEvents,
            Consumer<List<JsonRpcBody.Message>> onTimeout) {
        List<JsonRpcBody.Message> open = call.call().responses.openRequests();
        Throwable fault = UpstreamBodyReader.fault(call.target(), thrown);
        if (fault instanceof JsonRpcException known && known.isBreak()) {
            return Flux.error(fault);
        }
        if (fault instanceof JsonRpcException known && known.isTimeout()) {
            onTimeout.accept(open);
        }
        List<byte[]> errors = open.stream()
                .map(request -> SseEvent.of(completion.failed(call.call(), request, fault)))
                .toList();
        return betweenEvents && !errors.isEmpty() ? Flux.fromIterable(errors) : Flux.error(fault);
    }

    private static boolean endsAnEvent(byte[] chunk) {
        int end = chunk.length;
        return end > 1
                && chunk[end - 1] == '\n'
                && (chunk[end - 2] == '\n' || (end > 2 && chunk[end - 2] == '\r' && chunk[end - 3] == '\n'));
    }
}
