package dev.keyway.proxy.call;

import static java.util.Objects.requireNonNull;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.contracts.event.EventType;
import dev.keyway.proxy.audit.CallEventPublisher;
import dev.keyway.proxy.cache.OpenStreamRegistry;
import dev.keyway.proxy.http.McpHeaders;
import dev.keyway.proxy.jsonrpc.CallRefusal;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.server.StreamingBody;
import dev.keyway.runtime.launch.GracefulShutdown;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import jakarta.inject.Singleton;
import java.util.Optional;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Ends calls: makes the answer for one that has failed, and records each one's event. */
@Singleton
public final class CallCompletion {
    private static final Logger LOG = LoggerFactory.getLogger(CallCompletion.class);

    /** The status of a call whose client left before any was sent, as nginx logs it. */
    private static final int CLIENT_CLOSED = 499;

    private final CallEventPublisher events;
    private final OpenStreamRegistry streams;
    private final GracefulShutdown shutdown;

    CallCompletion(CallEventPublisher events, OpenStreamRegistry streams, GracefulShutdown shutdown) {
        this.events = events;
        this.streams = streams;
        this.shutdown = shutdown;
    }

    /** For a response that is there whole. */
    public MutableHttpResponse<?> answered(McpCall call, MutableHttpResponse<?> response) {
        ended(call, response.code(), StreamingBody.Ending.COMPLETE);
        return response;
    }

    /** For a response that flows. It is cut if its caller loses access. */
    public Consumer<StreamingBody.Ending> streaming(AuthenticatedCall authenticated, int status, boolean bridged) {
        McpCall call = authenticated.call();
        StreamAccessCheck stream = new StreamAccessCheck(authenticated, bridged);
        streams.add(stream, authenticated.token());
        return ending -> {
            streams.remove(stream);
            ended(call, status, ending);
        };
    }

    /** The response to one request of a call that goes on, or whose response has begun. */
    public JsonSlice failed(McpCall call, JsonRpcBody.Message request, Throwable thrown) {
        Optional<CallRefusal> refusal = ExceptionCauses.find(thrown, CallRefusal.class);
        if (refusal.isPresent()) {
            events.record(EventType.CALL_DENIED, call.refusalData(request, 200, refusal.get()));
            return refusal.get().response(request, client(call), requireNonNull(call.route));
        }
        JsonRpcException fault = fault(call, thrown);
        if (fault.status().getCode() < 500) {
            events.record(EventType.CALL_DENIED, call.eventData(request, 200, "denied", fault.reason()));
        } else {
            call.failure = fault.reason();
        }
        return fault.response(request.id());
    }

    public MutableHttpResponse<?> failed(McpCall call, Throwable thrown) {
        call.end();
        Optional<TokenChallenge> challenge = ExceptionCauses.find(thrown, TokenChallenge.class);
        if (challenge.isPresent()) {
            if (!challenge.get().isOrdinary()) {
                events.record(
                        EventType.CALL_DENIED,
                        call.eventData(401, "denied", challenge.get().reason()));
            }
            return challenge.get().answer(call.inbound.origin(), requireNonNull(call.route));
        }
        // Without a request there is no id to answer, and only the HTTP status can say no.
        HttpStatus refused = call.envelope.requests().isEmpty() ? HttpStatus.FORBIDDEN : HttpStatus.OK;
        Optional<CallRefusal> refusal = ExceptionCauses.find(thrown, CallRefusal.class);
        if (refusal.isPresent()) {
            events.record(
                    EventType.CALL_DENIED, call.refusalData(call.wholeMessage(), refused.getCode(), refusal.get()));
            return json(
                    refused,
                    call.envelope.answer(
                            request -> refusal.get().response(request, client(call), requireNonNull(call.route))));
        }
        JsonRpcException fault = fault(call, thrown);
        HttpStatus status = fault.status() == HttpStatus.OK ? refused : fault.status();
        boolean ours = status.getCode() < 500;
        if (call.token != null && !call.inbound.isOpen() && !ours && !shutdown.isStopping()) {
            events.record(EventType.CALL_COMPLETED, call.eventData(CLIENT_CLOSED, "client_left", null));
        } else if (call.token != null) {
            events.record(
                    ours ? EventType.CALL_DENIED : EventType.CALL_COMPLETED,
                    call.eventData(status.getCode(), ours ? "denied" : "failed", fault.reason()));
        }
        MutableHttpResponse<?> response = json(status, call.envelope.answer(request -> fault.response(request.id())));
        return switch (status) {
            case METHOD_NOT_ALLOWED -> response.header(HttpHeaders.ALLOW, "POST, GET, DELETE");
            case SERVICE_UNAVAILABLE -> response.header(HttpHeaders.RETRY_AFTER, "2");
            case TOO_MANY_REQUESTS ->
                response.header(
                        HttpHeaders.RETRY_AFTER,
                        fault.data().get(JsonRpcException.RETRY_AFTER).textOrJson());
            default -> response;
        };
    }

    public static MutableHttpResponse<?> json(HttpStatus status, JsonSlice body) {
        return McpHeaders.unbuffered(HttpResponse.status(status)
                .contentType(MediaType.APPLICATION_JSON)
                .body(body.bytes()));
    }

    private void ended(McpCall call, int status, StreamingBody.Ending ending) {
        String failure = call.failure != null
                ? call.failure
                : ending != StreamingBody.Ending.COMPLETE && shutdown.isStopping() ? "keyway_stopping" : null;
        String outcome = switch (ending) {
            case COMPLETE -> status < 400 || isOptional(call, status) ? "answered" : "upstream_error";
            case CLIENT_LEFT -> "client_left";
            case BROKEN -> "upstream_broke";
        };
        long now = System.nanoTime();
        Runnable record = () -> events.record(
                EventType.CALL_COMPLETED, call.endedData(now, status, failure == null ? outcome : "failed", failure));
        if (ending == StreamingBody.Ending.COMPLETE) {
            call.inbound.afterFlush(record);
        } else {
            record.run();
        }
        call.end();
    }

    /** MCP lets a server answer 405 if it offers no GET stream, or does not let clients end sessions. */
    private static boolean isOptional(McpCall call, int status) {
        return status == HttpStatus.METHOD_NOT_ALLOWED.getCode() && call.method() != HttpMethod.POST;
    }

    private static CallRefusal.Client client(McpCall call) {
        return new CallRefusal.Client(call.isStateless(), call.session != null && call.session.opensLinks());
    }

    /** Our own trouble is never 401: that would make a client throw a good token away. */
    private JsonRpcException fault(McpCall call, Throwable thrown) {
        Optional<JsonRpcException> known = ExceptionCauses.find(thrown, JsonRpcException.class)
                .or(() ->
                        ExceptionCauses.find(thrown, JsonSlice.Malformed.class).map(JsonRpcException::malformed))
                .or(() -> ExceptionCauses.find(thrown, TokenChallenge.class).map(TokenChallenge::asFault));
        if (shutdown.isStopping()
                && known.filter(fault -> fault.status() != HttpStatus.BAD_GATEWAY)
                        .isEmpty()) {
            return JsonRpcException.stopping("The call may have run.");
        }
        return known.orElseGet(() -> {
            if (call.inbound.isOpen()) {
                LOG.warn("Request {} failed: {}", call.inbound.cause().requestId(), ExceptionCauses.summary(thrown));
                LOG.debug("Request {} failed", call.inbound.cause().requestId(), thrown);
            }
            return JsonRpcException.busy(
                    "keyway_unavailable",
                    RefusalException.internalError(call.inbound.cause()).getMessage());
        });
    }
}
