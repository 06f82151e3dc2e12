package dev.keyway.proxy.mcp;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Handling;
import dev.keyway.proxy.http.Event;
import dev.keyway.proxy.http.McpHeaders;
import dev.keyway.proxy.http.Outflow;
import dev.keyway.proxy.http.Reply;
import dev.keyway.proxy.policy.ReplyFilter;
import dev.keyway.proxy.policy.View;
import dev.keyway.proxy.rpc.Envelope;
import dev.keyway.proxy.rpc.Kind;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.proxy.upstream.Bodies;
import dev.keyway.proxy.upstream.Target;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.stream.Stream;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Passes an upstream's reply to the client: unread where nothing in it can need changing, and otherwise message by message. */
@Singleton
final class RelayedReplies {
    private final SessionIds sessions;
    private final Bodies bodies;
    private final ReplyFilter filter;
    private final Endings endings;

    RelayedReplies(SessionIds sessions, Bodies bodies, ReplyFilter filter, Endings endings) {
        this.sessions = sessions;
        this.bodies = bodies;
        this.filter = filter;
        this.endings = endings;
    }

    MutableHttpResponse<?> head(Admitted call, Reply reply) {
        MutableHttpResponse<?> head = McpHeaders.unbuffered(reply.head(McpHeaders.FOR_CLIENT));
        String session = call.view().route().aggregate() ? null : sessions.forReply(call, reply);
        return session == null ? head : head.header(Mcp.SESSION_HEADER, session);
    }

    /** An error page, as from a wrong URL or a balancer, would tell the client's user nothing. */
    static boolean isUnexplained(Admitted call, Reply reply) {
        return reply.status() >= 400
                && !reply.isJson()
                && !call.envelope().requests().isEmpty();
    }

    /** The refusals are Keyway's own responses to parts of a batch. The last gets the open requests if the upstream falls silent mid-stream. */
    Mono<MutableHttpResponse<?>> answer(
            Admitted call, Reply reply, List<Raw> refusals, Consumer<List<Envelope.Message>> onTimeout) {
        if (isUnexplained(call, reply)) {
            reply.discard();
            throw Bodies.httpError(call.target(), RpcFault.Stage.REQUEST, reply);
        }
        if (reply.status() == 202 && !refusals.isEmpty()) {
            reply.discardSoon();
            return Mono.just(endings.answered(call.call(), Endings.json(HttpStatus.OK, Raw.of(refusals))));
        }
        boolean asked = !call.envelope().requests().isEmpty();
        boolean holdsMessages = reply.status() < 300
                && reply.status() != 202
                && reply.status() != 204
                && (asked || call.call().method() == HttpMethod.GET);
        if (!holdsMessages && mustFilter(call)) {
            if (reply.isJson()) {
                return bodies.whole(call.target(), reply).flatMap(body -> whole(call, reply, head(call, reply), body));
            }
            reply.discardSoon();
            return whole(call, reply, head(call, reply), new byte[0]);
        }
        boolean inspect =
                holdsMessages && (mustInspect(call) || (call.envelope().batch() && reply.isEventStream()));
        boolean encoded = reply.headers().contains(HttpHeaderNames.CONTENT_ENCODING);
        if ((holdsMessages && (asked || inspect) && !reply.isJson() && !reply.isEventStream())
                || (inspect && encoded)) {
            throw Bodies.notMcp(call.target(), reply);
        }
        if (inspect && reply.isJson()) {
            return json(call, reply, refusals);
        }
        if (call.call().isFinite()) {
            reply.silentAtMost(call.target().timeout());
        }
        MutableHttpResponse<?> head =
                inspect ? typed(head(call, reply), MediaType.TEXT_EVENT_STREAM) : head(call, reply);
        if (!inspect && !reply.isStreaming()) {
            return Mono.just(endings.answered(call.call(), reply.passOn(call.inbound(), head, ending -> {})));
        }
        Consumer<Outflow.Ending> onEnd = endings.flowing(call, reply.status(), false);
        if (!reply.isEventStream() || encoded) {
            return Mono.just(reply.passOn(call.inbound(), head, onEnd));
        }
        AtomicBoolean betweenEvents =
                new AtomicBoolean(true); // Of a batch, some requests may have their responses when the stream fails.
        Set<String> answered = ConcurrentHashMap.newKeySet();
        refusals.forEach(refusal -> answered.add(refusal.get("id").toString()));
        Flux<byte[]> bytes = inspect
                ? Flux.fromIterable(refusals)
                        .map(Event::of)
                        .concatWith(
                                bodies.events(call.target(), reply).concatMap(event -> filtered(call, event, answered)))
                : reply.chunks().doOnNext(chunk -> betweenEvents.set(endsAnEvent(chunk)));
        return Mono.just(Outflow.events(
                call.inbound(),
                head,
                bytes.onErrorResume(thrown -> explained(call, thrown, answered, betweenEvents.get(), onTimeout)),
                call.view().route().keepAlive(),
                onEnd));
    }

    /** For an error, or another reply whose status promises no message. A client may read one there all the same, so a body that cannot be filtered is left out. */
    Mono<MutableHttpResponse<?>> whole(Admitted call, Reply reply, MutableHttpResponse<?> head, byte[] body) {
        if (!mustFilter(call)) {
            return Mono.just(endings.answered(call.call(), body.length == 0 ? head : head.body(body)));
        }
        Raw message = reply.isJson() && !reply.headers().contains(HttpHeaderNames.CONTENT_ENCODING)
                ? jsonIn(body)
                : Raw.ABSENT;
        head.getHeaders().remove(HttpHeaderNames.CONTENT_ENCODING);
        head.getHeaders().remove(HttpHeaderNames.CONTENT_TYPE);
        return filter.apply(call.view(), call.target(), message)
                .map(shown -> endings.answered(
                        call.call(),
                        shown.isPresent()
                                ? typed(head, MediaType.APPLICATION_JSON)
                                        .body(shown.isSame(message) ? body : shown.bytes())
                                : head));
    }

    private static Raw jsonIn(byte[] body) {
        try {
            return Raw.parse(body);
        } catch (Raw.Malformed notJson) {
            return Raw.ABSENT;
        }
    }

    /** The client must read the body as Keyway has. A parameter could name another type or character set. */
    private static MutableHttpResponse<?> typed(MutableHttpResponse<?> head, String type) {
        head.getHeaders().set(HttpHeaderNames.CONTENT_TYPE, type);
        return head;
    }

    private static boolean mustFilter(Admitted call) {
        return call.view().restricts() && mustInspect(call);
    }

    /**
     * Lists come in the replies to list requests, and on a GET that resumes one. Under {@code block} the upstream itself
     * is not trusted, and could put a list anywhere. On an aggregate, a result may name resources.
     */
    private static boolean mustInspect(Admitted call) {
        Connection connection = call.upstream();
        List<Envelope.Message> messages = call.envelope().messages();
        if (call.view().restricts()) {
            return View.blocks(connection)
                    || call.view().route().aggregate()
                    || !call.call().isFinite()
                    || call.envelope().batch()
                    || Kind.listedBy(messages.get(0).method()).isPresent();
        }
        return connection.handling().pinning() != Handling.Pinning.OFF
                && messages.stream().anyMatch(message -> message.is(Kind.TOOL.method));
    }

    private Mono<MutableHttpResponse<?>> json(Admitted call, Reply reply, List<Raw> refusals) {
        Target target = call.target();
        return bodies.whole(target, reply)
                .flatMap(body -> {
                    Raw whole = Raw.parse(body);
                    return filter.apply(call.view(), target, whole).map(shown -> {
                        if (refusals.isEmpty()) {
                            return shown.isSame(whole) ? body : shown.bytes();
                        }
                        return Raw.of(Stream.concat(
                                                shown.isArray()
                                                        ? shown.items().stream()
                                                        : Stream.of(shown).filter(Raw::isPresent),
                                                refusals.stream())
                                        .toList())
                                .bytes();
                    });
                })
                .onErrorMap(thrown -> Bodies.fault(target, thrown))
                .map(body -> endings.answered(
                        call.call(),
                        typed(head(call, reply), MediaType.APPLICATION_JSON).body(body)));
    }

    /** Some clients do not look at an event's type, so any data that could be a message is filtered. */
    private Mono<byte[]> filtered(Admitted call, Event event, Set<String> answered) {
        boolean mayPass = !call.view().restricts() || event.isPlain();
        if (!event.isMessage() && !new String(event.data(), UTF_8).matches("(?s)\\s*[{\\[].*")) {
            return Mono.just(mayPass ? event.raw() : event.plainWith(Raw.ABSENT));
        }
        Raw message = Raw.parse(event.data());
        return filter.apply(call.view(), call.target(), message)
                .doOnNext(shown -> (shown.isArray() ? shown.items() : List.of(shown))
                        .stream()
                                .filter(one -> Rpc.isResponse(one)
                                        && answered.size()
                                                < call.envelope().messages().size())
                                .forEach(response ->
                                        answered.add(response.get("id").toString())))
                .map(shown ->
                        !mayPass ? event.plainWith(shown) : shown.isSame(message) ? event.raw() : event.with(shown));
    }

    /** A stream that Keyway ends gets an error for each request. One that the upstream broke is cut, so that the client may resume it. */
    private Flux<byte[]> explained(
            Admitted call,
            Throwable thrown,
            Set<String> answered,
            boolean betweenEvents,
            Consumer<List<Envelope.Message>> onTimeout) {
        List<Envelope.Message> open = call.envelope().requests().stream()
                .filter(request -> !answered.contains(request.id().toString()))
                .toList();
        Throwable fault = Bodies.fault(call.target(), thrown);
        if (fault instanceof RpcFault known && known.isBreak()) {
            return Flux.error(fault);
        }
        if (fault instanceof RpcFault known && known.isTimeout()) {
            onTimeout.accept(open);
        }
        List<byte[]> errors = open.stream()
                .map(request -> Event.of(endings.failed(call.call(), request, fault)))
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
