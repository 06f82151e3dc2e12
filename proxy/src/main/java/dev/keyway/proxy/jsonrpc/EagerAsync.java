package dev.keyway.proxy.jsonrpc;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Goes on at once with a value that is already there, as nearly all are on a warm call, where each operator or stage would
 * cost as much as the step in it. So a step may run before anyone subscribes, and then runs only once. What it throws becomes a failure.
 */
public final class EagerAsync {
    private static final Class<?> THERE = Mono.just(true).getClass();

    private EagerAsync() {}

    public static <R> CompletableFuture<R> attempt(Supplier<CompletableFuture<R>> step) {
        try {
            return step.get();
        } catch (RuntimeException | Error thrown) {
            return CompletableFuture.failedFuture(thrown);
        }
    }

    public static <T, R> CompletableFuture<R> then(CompletableFuture<T> value, Function<T, CompletableFuture<R>> step) {
        try {
            return value.isDone() && !value.isCompletedExceptionally()
                    ? step.apply(value.join())
                    : value.thenCompose(step);
        } catch (RuntimeException thrown) {
            return CompletableFuture.failedFuture(thrown);
        }
    }

    public static <T, R> Mono<R> then(Mono<T> value, Function<T, Mono<R>> step) {
        try {
            return isThere(value) ? step.apply(requireNonNull(value.block())) : value.flatMap(step);
        } catch (RuntimeException thrown) {
            return Mono.error(thrown);
        }
    }

    public static <T, R> Flux<R> thenMany(Mono<T> value, Function<T, Flux<R>> step) {
        try {
            return isThere(value) ? step.apply(requireNonNull(value.block())) : value.flatMapMany(step);
        } catch (RuntimeException thrown) {
            return Flux.error(thrown);
        }
    }

    /** Any failure of the step is replaced by its explanation. */
    public static <T> Mono<T> explained(Supplier<Mono<T>> step, UnaryOperator<Throwable> explanation) {
        try {
            Mono<T> value = step.get();
            return isThere(value) ? value : value.onErrorMap(explanation);
        } catch (RuntimeException thrown) {
            return Mono.error(explanation.apply(thrown));
        }
    }

    private static boolean isThere(Mono<?> value) {
        return value.getClass() == THERE;
    }
}
