package dev.keyway.proxy.upstream;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.common.SafeText;
import dev.keyway.proxy.client.OutboundResponse;
import dev.keyway.proxy.http.SseEvent;
import dev.keyway.proxy.http.SseParser;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.UpstreamFailure;
import io.micronaut.http.HttpHeaders;
import jakarta.inject.Singleton;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Predicate;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Reads and decodes upstreams' replies, within {@link ReplyBufferBudget}, and removes the credential from them. Whatever goes wrong is an {@link JsonRpcException} that names the connection. */
@Singleton
public final class UpstreamBodyReader {
    /** The codes with which the official SDKs' transports turn a request away. */
    private static final Set<Integer> TRANSPORT_ERRORS = Set.of(-32000, -32001, JsonRpcException.INVALID_REQUEST);

    private final ReplyBufferBudget buffers;

    UpstreamBodyReader(ReplyBufferBudget buffers) {
        this.buffers = buffers;
    }

    public Mono<byte[]> readAll(UpstreamTarget target, OutboundResponse reply) {
        byte[] small = reply.bodyIfComplete();
        if (small != null
                && small.length <= buffers.mostBytes()
                && reply.contentEncoding().isEmpty()) {
            return Mono.just(scrubber(target, reply).scrub(small));
        }
        return Mono.using(
                        () -> buffers.allow(target.connection()),
                        allowance -> ContentDecoder.chunks(target, reply.withReadTimeout(target.timeout()))
                                .collect(ByteArrayOutputStream::new, (all, chunk) -> {
                                    allowance.hold((long) all.size() + chunk.length);
                                    all.writeBytes(chunk);
                                })
                                .map(all -> scrubber(target, reply).scrub(all.toByteArray())))
                .onErrorMap(thrown -> fault(target, thrown));
    }

    /** Absent, and the reply still unread, unless it is a success that came whole and is one response in JSON. */
    public JsonSlice responseIn(UpstreamTarget target, OutboundResponse reply) {
        byte[] small = reply.bodyIfComplete();
        if (small == null
                || small.length > buffers.mostBytes()
                || reply.status() >= 400
                || !reply.isJson()
                || !reply.contentEncoding().isEmpty()) {
            return JsonSlice.ABSENT;
        }
        return target.readingReply(() -> {
            JsonSlice message = JsonSlice.parse(scrubber(target, reply).scrub(small));
            return JsonRpc.isResponse(message) ? message : JsonSlice.ABSENT;
        });
    }

    public Flux<SseEvent> events(UpstreamTarget target, OutboundResponse reply) {
        return events(target, reply, event -> false);
    }

    /** The events that pass the test keep the credential. They must reach no client. */
    public Flux<SseEvent> events(UpstreamTarget target, OutboundResponse reply, Predicate<SseEvent> isForKeyway) {
        SseParser parser = new SseParser();

        return Flux.using(
                        () -> buffers.allow(target.connection()),
                        allowance -> ContentDecoder.chunks(target, reply).concatMap(chunk -> {
                            List<SseEvent> events = parser.feed(chunk);
                            events.forEach(event -> allowance.hold(event.raw().length));
                            allowance.hold(parser.bufferedBytes());
                            CredentialScrubber scrubber = scrubber(target, reply);
                            return Flux.fromIterable(events)
                                    .map(event -> isForKeyway.test(event) ? event : scrubber.scrub(event));
                        }))
                .onErrorMap(thrown -> fault(target, thrown));
    }

    /** The messages of a successful reply of either form. The observer sees each event first. */
    public Flux<JsonSlice> messages(UpstreamTarget target, OutboundResponse reply, Consumer<SseEvent> observer) {
        if (!reply.isEventStream() && !reply.isJson()) {
            return Flux.error(notMcp(target, reply));
        }
        Flux<byte[]> texts = reply.isJson()
                ? readAll(target, reply).flux()
                : events(target, reply)
                        .doOnNext(observer)
                        .filter(SseEvent::isMessage)
                        .map(SseEvent::data);
        return texts.concatMap(text -> Flux.fromIterable(split(text)))
                .doOnNext(message -> {
                    if (JsonRpc.isResponse(message)) {
                        reply.expectEnd();
                    }
                })
                .onErrorMap(thrown -> fault(target, thrown));
    }

    /** Discards the reply. */
    public static JsonRpcException notMcp(UpstreamTarget target, OutboundResponse reply) {
        reply.discard();
        return target.fault(
                JsonRpcException.Stage.REPLY,
                UpstreamFailure.UPSTREAM_MALFORMED,
                "It answered HTTP " + reply.status() + " with "
                        + reply.header(HttpHeaders.CONTENT_TYPE)
                                .map(type -> SafeText.singleLine(type, 60))
                                .orElse("no content type")
                        + ", not with JSON or an event stream. An administrator should check its url.");
    }

    /** The JSON-RPC error that an HTTP error's body holds; absent if it holds none. */
    public static JsonSlice errorIn(byte[] body) {
        try {
            JsonSlice message = JsonSlice.parse(body);
            return JsonRpc.errorCode(message) != 0 && message.has("jsonrpc") ? message : JsonSlice.ABSENT;
        } catch (JsonSlice.Malformed notJson) {
            return JsonSlice.ABSENT;
        }
    }

    /**
     * Of a request that named a session. The specification says 404, and many servers send 400. An application's error under
     * the request's own id shows that the request was read, and may have run.
     */
    public static boolean isDeadSession(int status, byte[] body) {
        JsonSlice error = errorIn(body);
        boolean saysSo = (error.isPresent() ? JsonRpc.errorText(error) : new String(body, UTF_8))
                .matches("(?is).*(session|not initialized).*");
        if (error.has("id") && !error.get("id").isNull()) {
            return (status == 400 || status == 404) && saysSo && TRANSPORT_ERRORS.contains(JsonRpc.errorCode(error));
        }
        return status == 404 || (status == 400 && saysSo);
    }

    /** For an HTTP error that holds no JSON-RPC error. */
    public static JsonRpcException httpError(
            UpstreamTarget target, JsonRpcException.Stage stage, OutboundResponse reply) {
        int status = reply.status();
        if (status == 429) {
            long seconds = reply.header(HttpHeaders.RETRY_AFTER)
                    .filter(value -> value.matches("\\d{1,6}"))
                    .map(Long::parseLong)
                    .orElse(5L);
            return JsonRpcException.rateLimited(
                    "upstream_rate_limited", target.connection().name() + " limits its rate (HTTP 429).", seconds);
        }
        return target.fault(
                stage,
                UpstreamFailure.UPSTREAM_ERROR,
                "It answered HTTP " + status + "."
                        + (status == 404 || status == 405
                                ? " An administrator should check its url and transport."
                                : ""));
    }

    public static Throwable fault(UpstreamTarget target, Throwable thrown) {
        if (thrown instanceof TimeoutException) {
            return JsonRpcException.timeout(target.connection(), JsonRpcException.Stage.REPLY);
        }
        if (thrown instanceof IOException) {
            return target.fault(
                    JsonRpcException.Stage.REPLY,
                    UpstreamFailure.UPSTREAM_BROKE,
                    "Its reply broke off. The call may have run.");
        }
        return thrown instanceof JsonSlice.Malformed malformed
                ? JsonRpcException.unreadable(target.connection(), malformed)
                : thrown;
    }

    /** One message, or a batch. */
    public static List<JsonSlice> split(byte[] json) {
        JsonSlice parsed = JsonSlice.parse(json);
        List<JsonSlice> messages = parsed.isArray() ? parsed.items() : List.of(parsed);
        if (!messages.stream()
                .allMatch(message -> message.get("method").text() != null || JsonRpc.isResponse(message))) {
            throw new JsonSlice.Malformed("not JSON-RPC");
        }
        return messages;
    }

    private static CredentialScrubber scrubber(UpstreamTarget target, OutboundResponse reply) {
        return new CredentialScrubber(target.connection(), reply);
    }
}
