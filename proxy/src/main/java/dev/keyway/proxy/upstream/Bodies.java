package dev.keyway.proxy.upstream;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.proxy.http.Event;
import dev.keyway.proxy.http.EventStreamParser;
import dev.keyway.proxy.http.Reply;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.runtime.Texts;
import io.micronaut.http.HttpHeaders;
import jakarta.inject.Singleton;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Reads upstreams' replies, within {@link Buffers}. Whatever goes wrong is an {@link RpcFault} that names the connection. */
@Singleton
public final class Bodies {
    /** The codes with which the official SDKs' transports turn a request away. */
    private static final Set<Integer> TRANSPORT_ERRORS = Set.of(-32000, -32001, RpcFault.INVALID_REQUEST);

    private final Buffers buffers;

    Bodies(Buffers buffers) {
        this.buffers = buffers;
    }

    public Mono<byte[]> whole(Target target, Reply reply) {
        byte[] small = reply.whole();
        if (small != null && small.length <= buffers.mostBytes()) {
            return Mono.just(small);
        }
        return Mono.using(
                        () -> buffers.allow(target.connection()),
                        allowance -> reply.silentAtMost(target.timeout())
                                .chunks()
                                .collect(ByteArrayOutputStream::new, (all, chunk) -> {
                                    allowance.hold((long) all.size() + chunk.length);
                                    all.writeBytes(chunk);
                                })
                                .map(ByteArrayOutputStream::toByteArray))
                .onErrorMap(thrown -> fault(target, thrown));
    }

    /** Absent, and the reply still unread, unless it is a success that came whole and is one response in JSON. */
    public Raw responseIn(Target target, Reply reply) {
        byte[] small = reply.whole();
        if (small == null || small.length > buffers.mostBytes() || reply.status() >= 400 || !reply.isJson()) {
            return Raw.ABSENT;
        }
        return target.reading(() -> {
            Raw message = Raw.parse(small);
            return Rpc.isResponse(message) ? message : Raw.ABSENT;
        });
    }

    public Flux<Event> events(Target target, Reply reply) {
        EventStreamParser parser = new EventStreamParser();
        return Flux.using(
                        () -> buffers.allow(target.connection()),
                        allowance -> reply.chunks().concatMap(chunk -> {
                            List<Event> events = parser.feed(chunk);
                            events.forEach(event -> allowance.hold(event.raw().length));
                            allowance.hold(parser.held());
                            return Flux.fromIterable(events);
                        }))
                .onErrorMap(thrown -> fault(target, thrown));
    }

    /** The messages of a successful reply of either form. The observer sees each event first. */
    public Flux<Raw> messages(Target target, Reply reply, Consumer<Event> observer) {
        if (!reply.isEventStream() && !reply.isJson()) {
            return Flux.error(notMcp(target, reply));
        }
        Flux<byte[]> texts = reply.isJson()
                ? whole(target, reply).flux()
                : events(target, reply)
                        .doOnNext(observer)
                        .filter(Event::isMessage)
                        .map(Event::data);
        return texts.concatMap(text -> Flux.fromIterable(split(text)))
                .doOnNext(message -> {
                    if (Rpc.isResponse(message)) {
                        reply.expectEnd();
                    }
                })
                .onErrorMap(thrown -> fault(target, thrown));
    }

    /** Discards the reply. */
    public static RpcFault notMcp(Target target, Reply reply) {
        reply.discard();
        return target.fault(
                RpcFault.Stage.REPLY,
                "upstream_malformed",
                "It answered HTTP " + reply.status() + " with "
                        + reply.header(HttpHeaders.CONTENT_TYPE)
                                .map(type -> Texts.line(type, 60))
                                .orElse("no content type")
                        + ", not with JSON or an event stream. An administrator should check its url.");
    }

    /** The JSON-RPC error that an HTTP error's body holds; absent if it holds none. */
    public static Raw errorIn(byte[] body) {
        try {
            Raw message = Raw.parse(body);
            return Rpc.errorCode(message) != 0 && message.has("jsonrpc") ? message : Raw.ABSENT;
        } catch (Raw.Malformed notJson) {
            return Raw.ABSENT;
        }
    }

    /**
     * Of a request that named a session. The specification says 404, and many servers send 400. An application's error under
     * the request's own id shows that the request was read, and may have run.
     */
    public static boolean isDeadSession(int status, byte[] body) {
        Raw error = errorIn(body);
        boolean saysSo = (error.isPresent() ? Rpc.errorText(error) : new String(body, UTF_8))
                .matches("(?is).*(session|not initialized).*");
        if (error.has("id") && !error.get("id").isNull()) {
            return (status == 400 || status == 404) && saysSo && TRANSPORT_ERRORS.contains(Rpc.errorCode(error));
        }
        return status == 404 || (status == 400 && saysSo);
    }

    /** For an HTTP error that holds no JSON-RPC error. */
    public static RpcFault httpError(Target target, RpcFault.Stage stage, Reply reply) {
        int status = reply.status();
        if (status == 429) {
            long seconds = reply.header(HttpHeaders.RETRY_AFTER)
                    .filter(value -> value.matches("\\d{1,6}"))
                    .map(Long::parseLong)
                    .orElse(5L);
            return RpcFault.rateLimited(
                    "upstream_rate_limited", target.connection().name() + " limits its rate (HTTP 429).", seconds);
        }
        return target.fault(
                stage,
                "upstream_error",
                "It answered HTTP " + status + "."
                        + (status == 404 || status == 405
                                ? " An administrator should check its url and transport."
                                : ""));
    }

    public static Throwable fault(Target target, Throwable thrown) {
        if (thrown instanceof TimeoutException) {
            return RpcFault.timeout(target.connection(), RpcFault.Stage.REPLY);
        }
        if (thrown instanceof IOException) {
            return target.fault(RpcFault.Stage.REPLY, "upstream_broke", "Its reply broke off. The call may have run.");
        }
        return thrown instanceof Raw.Malformed malformed ? RpcFault.unreadable(target.connection(), malformed) : thrown;
    }

    /** One message, or a batch. */
    public static List<Raw> split(byte[] json) {
        Raw parsed = Raw.parse(json);
        List<Raw> messages = parsed.isArray() ? parsed.items() : List.of(parsed);
        if (!messages.stream().allMatch(message -> message.get("method").text() != null || Rpc.isResponse(message))) {
            throw new Raw.Malformed("not JSON-RPC");
        }
        return messages;
    }
}
