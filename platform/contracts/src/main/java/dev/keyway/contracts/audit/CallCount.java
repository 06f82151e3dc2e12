package dev.keyway.contracts.audit;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import java.time.Instant;

/**
 * The calls of one step of time with one outcome. A dimension is null if it was not asked for, or the calls had none.
 *
 * @param timed those of the calls that have a latency: streams that only listen have none
 * @param toolErrors those whose result is {@code tool_error}
 * @param rpcErrors those whose result is {@code rpc_error}
 */
@Serdeable(naming = SnakeCaseStrategy.class)
public record CallCount(
        Instant time,
        @Nullable String route,
        @Nullable String connection,
        @Nullable String tool,
        String outcome,
        long calls,
        long timed,
        Latency gateway,
        Latency upstream,
        long toolErrors,
        long rpcErrors) {
    @Serdeable(naming = SnakeCaseStrategy.class)
    public record Latency(long totalMicros, long maxMicros) {}
}
