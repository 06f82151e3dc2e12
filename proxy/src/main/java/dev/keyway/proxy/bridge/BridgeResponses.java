package dev.keyway.proxy.bridge;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.proxy.call.AuthenticatedCall;
import dev.keyway.proxy.call.CallCompletion;
import dev.keyway.proxy.call.FilteredCall;
import dev.keyway.proxy.http.McpHeaders;
import dev.keyway.proxy.http.SseEvent;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.policy.FilteredRequest;
import dev.keyway.proxy.server.JsonOrStreamResponse;
import dev.keyway.proxy.server.StreamingBody;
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
final class BridgeResponses {
    private static final int BATCH_AT_ONCE = 16;

    private final CallCompletion completion;

    BridgeResponses(CallCompletion completion) {
        this.completion = completion;
    }

    /** The server gives what the client gets for each of its messages. */
    Mono<MutableHttpResponse<?>> answer(
            AuthenticatedCall call, FilteredCall filtered, Function<FilteredRequest, Flux<JsonSlice>> server) {
        JsonRpcBody envelope = call.envelope();
        if (envelope.requests().isEmpty()) {
            return Flux.fromIterable(filtered.allowed())
                    .concatMap(server)
                    .then(Mono.fromSupplier(() -> empty(call, HttpStatus.ACCEPTED)));
        }
        String accepted = requireNonNullElse(call.inbound().header(HttpHeaderNames.ACCEPT), "*/*");
        boolean streams =
                accepted.contains("*/*") || accepted.toLowerCase(Locale.ROOT).contains(MediaType.TEXT_EVENT_STREAM);
        if (!envelope.batch()) {
            FilteredRequest request = filtered.allowed().get(0);
            Flux<JsonSlice> messages = Flux.defer(() -> server.apply(request));
            return streams
                    ? either(call, request.sent(), messages)
                    : messages.filter(JsonRpc::isResponse)
                            .next()
                            .<MutableHttpResponse<?>>map(response -> json(call, response))
                            .switchIfEmpty(Mono.fromSupplier(() -> empty(call, HttpStatus.ACCEPTED)));
        }
        // A cancellation and an approval each find their call by its id.
        if (envelope.requests().stream()
                        .map(request -> request.id().toString())
                        .distinct()
                        .count()
                < envelope.requests().size()) {
            return Mono.error(JsonRpcException.invalid(
                    HttpStatus.BAD_REQUEST, "invalid_request", "Two requests of the batch have the same id."));
        }
        Flux<JsonSlice> all = Flux.fromIterable(filtered.refusals())
                .concatWith(Flux.fromIterable(filtered.allowed())
                        .flatMap(
                                request -> explained(call, request.sent(), Flux.defer(() -> server.apply(request))),
                                BATCH_AT_ONCE,
                                1));
        return streams
                ? call.inbound().onEventLoop(Mono.just(call)).map(same -> stream(call, all))
                : all.filter(JsonRpc::isResponse).collectList().map(responses -> json(call, JsonSlice.of(responses)));
    }

    MutableHttpResponse<?> stream(AuthenticatedCall call, Flux<JsonSlice> messages) {
        return StreamingBody.events(
                call.inbound(),
                McpHeaders.unbuffered(HttpResponse.ok().contentType(MediaType.TEXT_EVENT_STREAM)),
                messages.map(message -> {
                    call.call().responses.add(message);
                    return SseEvent.of(message);
                }),
                call.view().route().keepAlive(),
                completion.streaming(call, 200, true));
    }

    MutableHttpResponse<?> empty(AuthenticatedCall call, HttpStatus status) {
        return completion.answered(call.call(), HttpResponse.status(status));
    }

    private Mono<MutableHttpResponse<?>> either(
            AuthenticatedCall call, JsonRpcBody.Message request, Flux<JsonSlice> messages) {
        return JsonOrStreamResponse.of(
                call.inbound(),
                messages,
                call.view().route().keepAlive(),
                new JsonOrStreamResponse.Forms<>(
                        JsonRpc::isResponse,
                        response -> json(call, response),
                        all -> stream(call, explained(call, request, all))));
    }

    private Flux<JsonSlice> explained(AuthenticatedCall call, JsonRpcBody.Message message, Flux<JsonSlice> messages) {
        return messages.onErrorResume(thrown ->
                Mono.just(completion.failed(call.call(), message, thrown)).filter(any -> message.isRequest()));
    }

    /** MCP 2026-07-28 gives some errors a status of their own. */
    private MutableHttpResponse<?> json(AuthenticatedCall call, JsonSlice response) {
        call.call().responses.add(response);
        int code = call.call().isStateless() ? JsonRpc.errorCode(response) : 0;
        HttpStatus status = code == JsonRpcException.METHOD_NOT_FOUND
                ? HttpStatus.NOT_FOUND
                : McpProtocol.isStatelessError(code) ? HttpStatus.BAD_REQUEST : HttpStatus.OK;
        return completion.answered(call.call(), CallCompletion.json(status, response));
    }
}
