package dev.keyway.proxy.pipeline;

import dev.keyway.proxy.call.AuthenticatedCall;
import dev.keyway.proxy.call.CallCompletion;
import dev.keyway.proxy.call.FilteredCall;
import dev.keyway.proxy.jsonrpc.CallRefusal;
import dev.keyway.proxy.jsonrpc.EagerAsync;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.policy.FilteredRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import jakarta.inject.Singleton;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Passes each message of a call through the request filters, and hands what is left to the relay or the bridge. */
@Singleton
final class RequestFilterStage {
    private final CallCompletion completion;

    RequestFilterStage(CallCompletion completion) {
        this.completion = completion;
    }

    /** All that the relay takes goes to the upstream, even what looks like a call of a connect tool. */
    Mono<MutableHttpResponse<?>> forRelay(
            AuthenticatedCall call, Function<FilteredCall, Mono<MutableHttpResponse<?>>> path) {
        return filter(
                call,
                message -> call.filters()
                        .filterUpstreamRequest(message, call.inbound().cause()),
                path);
    }

    Mono<MutableHttpResponse<?>> forBridge(
            AuthenticatedCall call, Function<FilteredCall, Mono<MutableHttpResponse<?>>> path) {
        return filter(
                call,
                message -> call.filters().filterRequest(message, call.inbound().cause()),
                path);
    }

    /** A single message that is refused fails the call. A batch loses only its refused parts. */
    private Mono<MutableHttpResponse<?>> filter(
            AuthenticatedCall call,
            Function<JsonRpcBody.Message, CompletableFuture<FilteredRequest>> chain,
            Function<FilteredCall, Mono<MutableHttpResponse<?>>> path) {
        JsonRpcBody body = call.envelope();
        if (body.messages().isEmpty()) {
            return EagerAsync.then(Mono.just(new FilteredCall(List.of(), List.of())), path);
        }
        if (!body.batch()) {
            return EagerAsync.then(
                    one(call, chain.apply(body.messages().get(0))),
                    request -> path.apply(new FilteredCall(List.of(request), List.of())));
        }
        List<JsonSlice> refusals = new ArrayList<>();
        return Flux.fromIterable(body.messages())
                .concatMap(message -> one(call, chain.apply(message))
                        .onErrorResume(RequestFilterStage::isRefusal, refused -> {
                            JsonSlice refusal = completion.failed(call.call(), message, refused);
                            if (message.isRequest()) {
                                refusals.add(refusal);
                            }
                            return Mono.empty();
                        }))
                .collectList()
                .flatMap(allowed -> allowed.isEmpty()
                        ? Mono.just(allRefused(call, refusals))
                        : path.apply(new FilteredCall(allowed, refusals)));
    }

    private static Mono<FilteredRequest> one(AuthenticatedCall call, CompletableFuture<FilteredRequest> result) {
        CompletableFuture<FilteredRequest> filtered = call.inbound().onEventLoop(result);
        return filtered.isDone() && !filtered.isCompletedExceptionally()
                ? Mono.just(filtered.join())
                : Mono.fromFuture(filtered, true);
    }

    private static boolean isRefusal(Throwable thrown) {
        return thrown instanceof JsonRpcException
                || thrown instanceof CallRefusal
                || thrown instanceof JsonSlice.Malformed;
    }

    private MutableHttpResponse<?> allRefused(AuthenticatedCall call, List<JsonSlice> refusals) {
        return completion.answered(
                call.call(),
                refusals.isEmpty()
                        ? HttpResponse.accepted()
                        : CallCompletion.json(HttpStatus.OK, JsonSlice.of(refusals)));
    }
}
