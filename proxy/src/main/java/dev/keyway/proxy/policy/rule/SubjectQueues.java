package dev.keyway.proxy.policy.rule;

import static java.util.Objects.requireNonNull;

import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.upstream.AccessCheck;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;

/** Runs each subject's questions one after another. The auth-server takes them in turn anyway, and each would hold a database connection while it waits. */
final class SubjectQueues {
    private static final int LONGEST = 64;

    private record Queue(CompletableFuture<?> last, int length) {}

    private final Map<String, Queue> queues = new ConcurrentHashMap<>();

    <T> CompletableFuture<T> inTurn(String subject, Supplier<CompletableFuture<T>> question) {
        CompletableFuture<Boolean> done = new CompletableFuture<>();
        AtomicReference<CompletableFuture<?>> before = new AtomicReference<>(AccessCheck.PASSED);
        queues.compute(subject, (same, queue) -> {
            if (queue != null && queue.length() >= LONGEST) {
                throw JsonRpcException.rateLimited(
                        "rate_limited", "Too many of your calls are asking for approval at once.", 1);
            }
            if (queue != null) {
                before.set(queue.last());
            }
            return new Queue(done, queue == null ? 1 : queue.length() + 1);
        });
        return requireNonNull(before.get())
                .thenCompose(any -> question.get())
                .whenComplete((answer, failure) -> {
                    queues.computeIfPresent(
                            subject,
                            (same, queue) -> queue.length() == 1 ? null : new Queue(queue.last(), queue.length() - 1));
                    done.complete(true);
                })
                .copy();
    }
}
