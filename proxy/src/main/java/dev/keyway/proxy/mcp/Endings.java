package dev.keyway.proxy.mcp;

import static java.util.Objects.requireNonNull;

import dev.keyway.contracts.event.EventType;
import dev.keyway.proxy.cache.OpenStreams;
import dev.keyway.proxy.calls.CallEvents;
import dev.keyway.proxy.http.McpHeaders;
import dev.keyway.proxy.http.Outflow;
import dev.keyway.proxy.rpc.ConnectRequired;
import dev.keyway.proxy.rpc.Envelope;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.runtime.Causes;
import dev.keyway.runtime.launch.Leaving;
import dev.keyway.runtime.web.Refusal;
import io.micronaut.http.HttpHeaders;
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
final class Endings {
    private static final Logger LOG = LoggerFactory.getLogger(Endings.class);

    /** The status of a call whose client left before any was sent, as nginx logs it. */
    private static final int CLIENT_CLOSED = 499;

    private final CallEvents events;
    private final OpenStreams streams;
    private final Leaving leaving;

    Endings(CallEvents events, OpenStreams streams, Leaving leaving) {
        this.events = events;
        this.streams = streams;
        this.leaving = leaving;
    }

    /** For a response that is there whole. */
    MutableHttpResponse<?> answered(Call call, MutableHttpResponse<?> response) {
        ended(call, response.code(), Outflow.Ending.COMPLETE);
        return response;
    }

    /** For a response that flows. It is cut if its caller loses access. */
    Consumer<Outflow.Ending> flowing(Admitted admitted, int status, boolean bridged) {
        Call call = admitted.call();
        StreamAccess stream = new StreamAccess(admitted, bridged);
        streams.add(stream, admitted.token());
        return ending -> {
            streams.remove(stream);
            ended(call, status, ending);
        };
    }

    /** The response to one request of a call that goes on, or whose response has begun. */
    Raw failed(Call call, Envelope.Message request, Throwable thrown) {
        Optional<ConnectRequired> connect = Causes.find(thrown, ConnectRequired.class);
        if (connect.isPresent()) {
            events.record(
                    EventType.CALL_DENIED,
                    call.data(request, 200, "denied", connect.get().reason()));
            return connect.get().response(request, client(call), requireNonNull(call.route));
        }
        RpcFault fault = fault(call, thrown);
        if (fault.status().getCode() < 500) {
            events.record(EventType.CALL_DENIED, call.data(request, 200, "denied", fault.reason()));
        } else {
            call.failure = fault.reason();
        }
        return fault.response(request.id());
    }

    MutableHttpResponse<?> failed(Call call, Throwable thrown) {
        call.end();
        Optional<Challenge> challenge = Causes.find(thrown, Challenge.class);
        if (challenge.isPresent()) {
            if (!challenge.get().isOrdinary()) {
                events.record(
                        EventType.CALL_DENIED,
                        call.data(401, "denied", challenge.get().reason()));
            }
            return challenge.get().answer(call.inbound.origin(), requireNonNull(call.route));
        }
        // Without a request there is no id to answer, and only the HTTP status can say no.
        HttpStatus refused = call.envelope.requests().isEmpty() ? HttpStatus.FORBIDDEN : HttpStatus.OK;
        Optional<ConnectRequired> connect = Causes.find(thrown, ConnectRequired.class);
        if (connect.isPresent()) {
            events.record(
                    EventType.CALL_DENIED,
                    call.data(refused.getCode(), "denied", connect.get().reason()));
            return json(
                    refused,
                    call.envelope.answer(
                            request -> connect.get().response(request, client(call), requireNonNull(call.route))));
        }
        RpcFault fault = fault(call, thrown);
        HttpStatus status = fault.status() == HttpStatus.OK ? refused : fault.status();
        boolean ours = status.getCode() < 500;
        if (call.token != null && !call.inbound.isOpen() && !ours && !leaving.isStopping()) {
            events.record(EventType.CALL_COMPLETED, call.data(CLIENT_CLOSED, "client_left", null));
        } else if (call.token != null) {
            events.record(
                    ours ? EventType.CALL_DENIED : EventType.CALL_COMPLETED,
                    call.data(status.getCode(), ours ? "denied" : "failed", fault.reason()));
        }
        MutableHttpResponse<?> response = json(status, call.envelope.answer(request -> fault.response(request.id())));
        return switch (status) {
            case METHOD_NOT_ALLOWED -> response.header(HttpHeaders.ALLOW, "POST, GET, DELETE");
            case SERVICE_UNAVAILABLE -> response.header(HttpHeaders.RETRY_AFTER, "2");
            case TOO_MANY_REQUESTS ->
                response.header(
                        HttpHeaders.RETRY_AFTER,
                        fault.data().get(RpcFault.RETRY_AFTER).plain());
            default -> response;
        };
    }

    static MutableHttpResponse<?> json(HttpStatus status, Raw body) {
        return McpHeaders.unbuffered(HttpResponse.status(status)
                .contentType(MediaType.APPLICATION_JSON)
                .body(body.bytes()));
    }

    private void ended(Call call, int status, Outflow.Ending ending) {
        String failure = call.failure != null
                ? call.failure
                : ending != Outflow.Ending.COMPLETE && leaving.isStopping() ? "keyway_stopping" : null;
        String outcome = switch (ending) {
            case COMPLETE -> status < 400 ? "answered" : "upstream_error";
            case CLIENT_LEFT -> "client_left";
            case BROKEN -> "upstream_broke";
        };
        long now = System.nanoTime();
        Runnable record = () -> events.record(
                EventType.CALL_COMPLETED, call.dataAt(now, status, failure == null ? outcome : "failed", failure));
        if (ending == Outflow.Ending.COMPLETE) {
            call.inbound.afterwards(record);
        } else {
            record.run();
        }
        call.end();
    }

    private static ConnectRequired.Client client(Call call) {
        return new ConnectRequired.Client(call.isStateless(), call.session != null && call.session.opensLinks());
    }

    /** Our own trouble is never 401: that would make a client throw a good token away. */
    private RpcFault fault(Call call, Throwable thrown) {
        Optional<RpcFault> known = Causes.find(thrown, RpcFault.class)
                .or(() -> Causes.find(thrown, Raw.Malformed.class).map(RpcFault::malformed))
                .or(() -> Causes.find(thrown, Challenge.class).map(Challenge::asFault));
        if (leaving.isStopping()
                && known.filter(fault -> fault.status() != HttpStatus.BAD_GATEWAY)
                        .isEmpty()) {
            return RpcFault.stopping("The call may have run.");
        }
        return known.orElseGet(() -> {
            if (call.inbound.isOpen()) {
                LOG.warn("Request {} failed: {}", call.inbound.cause().requestId(), Causes.summary(thrown));
                LOG.debug("Request {} failed", call.inbound.cause().requestId(), thrown);
            }
            return RpcFault.busy(
                    "keyway_unavailable", Refusal.ours(call.inbound.cause()).getMessage());
        });
    }
}
