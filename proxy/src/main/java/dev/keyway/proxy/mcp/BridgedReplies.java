package dev.keyway.proxy.mcp;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.proxy.http.Event;
import dev.keyway.proxy.http.McpHeaders;
import dev.keyway.proxy.http.Opening;
import dev.keyway.proxy.http.Outflow;
import dev.keyway.proxy.rpc.Envelope;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import jakarta.inject.Singleton;
import java.util.Locale;
import java.util.function.Function;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Puts the messages that Keyway has for a client into an HTTP response: JSON if there is only a response, and otherwise an event stream. */
@Singleton
final class BridgedReplies {
    private static final int BATCH_AT_ONCE = 16;

    private final Endings endings;

    BridgedReplies(Endings endings) {
        this.endings = endings;
    }

    /** The server gives what the client gets for each of its messages. */
    Mono<MutableHttpResponse<?>> answer(Admitted call, Function<Envelope.Message, Flux<Raw>> server) {
        Envelope envelope = call.envelope();
        if (envelope.requests().isEmpty()) {
            return Flux.fromIterable(envelope.messages())
                    .concatMap(server)
                    .then(Mono.fromSupplier(() -> empty(call, HttpStatus.ACCEPTED)));
        }
        String accepted = requireNonNullElse(call.inbound().header(HttpHeaderNames.ACCEPT), "*/*");
        boolean streams =
                accepted.contains("*/*") || accepted.toLowerCase(Locale.ROOT).contains(MediaType.TEXT_EVENT_STREAM);
        if (!envelope.batch()) {
            Envelope.Message request = envelope.messages().get(0);
            Flux<Raw> messages = Flux.defer(() -> server.apply(request));
            return streams
                    ? either(call, request, messages)
                    : messages.filter(Rpc::isResponse)
                            .next()
                            .<MutableHttpResponse<?>>map(response -> json(call, response))
                            .switchIfEmpty(Mono.fromSupplier(() -> empty(call, HttpStatus.ACCEPTED)));
        }
        Flux<Raw> all = Flux.fromIterable(envelope.messages())
                .flatMap(
                        message -> explained(call, message, Flux.defer(() -> server.apply(message))), BATCH_AT_ONCE, 1);
        return streams
                ? call.inbound().resume(Mono.just(call)).map(same -> stream(call, all))
                : all.filter(Rpc::isResponse).collectList().map(responses -> json(call, Raw.of(responses)));
    }

    MutableHttpResponse<?> stream(Admitted call, Flux<Raw> messages) {
        return Outflow.events(
                call.inbound(),
                McpHeaders.unbuffered(HttpResponse.ok().contentType(MediaType.TEXT_EVENT_STREAM)),
                messages.map(Event::of),
                call.view().route().keepAlive(),
                endings.flowing(call, 200, true));
    }

    MutableHttpResponse<?> empty(Admitted call, HttpStatus status) {
        return endings.answered(call.call(), HttpResponse.status(status));
    }

    private Mono<MutableHttpResponse<?>> either(Admitted call, Envelope.Message request, Flux<Raw> messages) {
        return Opening.of(
                call.inbound(),
                messages,
                call.view().route().keepAlive(),
                new Opening.Forms<>(
                        Rpc::isResponse,
                        response -> json(call, response),
                        all -> stream(call, explained(call, request, all))));
    }

    private Flux<Raw> explained(Admitted call, Envelope.Message message, Flux<Raw> messages) {
        return messages.onErrorResume(thrown ->
                Mono.just(endings.failed(call.call(), message, thrown)).filter(any -> message.isRequest()));
    }

    /** MCP 2026-07-28 gives some errors a status of their own. */
    private MutableHttpResponse<?> json(Admitted call, Raw response) {
        int code = call.call().isStateless() ? Rpc.errorCode(response) : 0;
        HttpStatus status = code == RpcFault.METHOD_NOT_FOUND
                ? HttpStatus.NOT_FOUND
                : Mcp.isStatelessError(code) ? HttpStatus.BAD_REQUEST : HttpStatus.OK;
        return endings.answered(call.call(), Endings.json(status, response));
    }
}
