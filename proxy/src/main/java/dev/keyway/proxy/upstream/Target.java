package dev.keyway.proxy.upstream;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.event.Cause;
import dev.keyway.proxy.http.Reply;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.RpcFault;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;

/** An upstream, the subject on whose behalf it is called, and the event loop on which that is done. The check runs before each request, and the observer sees each reply's head. */
public record Target(
        Connection connection,
        String subject,
        Cause cause,
        Scheduler loop,
        UpstreamTime time,
        AccessCheck check,
        BiConsumer<Outgoing, Reply> observer) {
    public Target(
            Connection connection, String subject, Cause cause, Scheduler loop, UpstreamTime time, AccessCheck check) {
        this(connection, subject, cause, loop, time, check, (request, reply) -> {});
    }

    /** With one more condition. */
    public Target checking(AccessCheck more) {
        return new Target(connection, subject, cause, loop, time, check.and(more), observer);
    }

    /** See {@link AccessCheck#NONE}. */
    public Target unchecked() {
        return new Target(connection, subject, cause, loop, time, AccessCheck.NONE, observer);
    }

    public CredentialKey credential() {
        return CredentialKey.of(connection, subject);
    }

    public Duration timeout() {
        return connection.handling().timeout();
    }

    /** Goes on, on the event loop. A future that is already done costs no hand-over. */
    public <T> Mono<T> resume(CompletableFuture<T> future) {
        if (future.isDone() && !future.isCompletedExceptionally()) {
            return Mono.just(future.join());
        }
        Mono<T> value = Mono.fromFuture(future, true);
        return future.isDone() ? value : value.publishOn(loop);
    }

    public RpcFault fault(RpcFault.Stage stage, String reason, String message) {
        return RpcFault.upstream(connection, stage, reason, message);
    }

    /** For a step that looks into the upstream's message, so that what is malformed there is not put down to the client. */
    public <T> T reading(Supplier<T> step) {
        try {
            return step.get();
        } catch (Raw.Malformed malformed) {
            throw RpcFault.unreadable(connection, malformed);
        }
    }
}
