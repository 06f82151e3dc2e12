package dev.keyway.proxy.upstream;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.connector.ConnectorClient;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.proxy.client.OutboundResponse;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.UpstreamFailure;
import io.micronaut.core.annotation.Nullable;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;

/** An upstream, the subject on whose behalf it is called, and the event loop on which that is done. The check runs before each request, and the observer sees each reply's head. The groups are those of the caller's token; an admin's check has none. */
public record UpstreamTarget(
        Connection connection,
        String subject,
        @Nullable List<String> groups,
        EventCause cause,
        Scheduler loop,
        UpstreamTimer time,
        AccessCheck check,
        AccessCheck sendCheck,
        BiConsumer<UpstreamHttpRequest, OutboundResponse> observer) {
    public UpstreamTarget(
            Connection connection,
            String subject,
            @Nullable List<String> groups,
            EventCause cause,
            Scheduler loop,
            UpstreamTimer time,
            AccessCheck check) {
        this(connection, subject, groups, cause, loop, time, check, AccessCheck.NONE, (request, reply) -> {});
    }

    /** With one more condition. */
    public UpstreamTarget withCheck(AccessCheck more) {
        return new UpstreamTarget(connection, subject, groups, cause, loop, time, check.and(more), sendCheck, observer);
    }

    /** With a condition of the call itself, which is not asked for protocol detection or a handshake. */
    public UpstreamTarget withSendCheck(AccessCheck more) {
        return new UpstreamTarget(connection, subject, groups, cause, loop, time, check, sendCheck.and(more), observer);
    }

    /** See {@link AccessCheck#NONE}. */
    public UpstreamTarget unchecked() {
        return new UpstreamTarget(
                connection, subject, groups, cause, loop, time, AccessCheck.NONE, AccessCheck.NONE, observer);
    }

    public CredentialKey credential() {
        return CredentialKey.of(connection, subject);
    }

    ConnectorClient.IdentityWanted identity() {
        return new ConnectorClient.IdentityWanted(connection.name(), connection.revision(), subject, groups);
    }

    public Duration timeout() {
        return connection.handling().timeout();
    }

    /** Goes on, on the event loop. A future that is already done costs no hand-over. */
    public <T> Mono<T> onEventLoop(CompletableFuture<T> future) {
        if (future.isDone() && !future.isCompletedExceptionally()) {
            return Mono.just(future.join());
        }
        Mono<T> value = Mono.fromFuture(future, true);
        return future.isDone() ? value : value.publishOn(loop);
    }

    public JsonRpcException fault(JsonRpcException.Stage stage, UpstreamFailure failure, String message) {
        return JsonRpcException.upstream(connection, stage, failure, message);
    }

    /** For a step that looks into the upstream's message, so that what is malformed there is not put down to the client. */
    public <T> T readingReply(Supplier<T> step) {
        try {
            return step.get();
        } catch (JsonSlice.Malformed malformed) {
            throw JsonRpcException.unreadable(connection, malformed);
        }
    }
}
