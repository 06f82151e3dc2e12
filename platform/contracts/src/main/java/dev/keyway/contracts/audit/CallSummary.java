package dev.keyway.contracts.audit;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import java.time.Instant;
import java.util.List;

/**
 * The tool calls of a span of time.
 *
 * @param everCalled whether the history has a tool call at any time
 * @param topSubjects counted in whole hours, from the start of the hour in which the span begins
 * @param latency of the answered calls in the whole span; null if there are none
 * @param steps the same for each step of time that has any, oldest first
 */
@Serdeable(naming = SnakeCaseStrategy.class)
public record CallSummary(
        boolean everCalled,
        List<Tool> topTools,
        List<Tool> failingTools,
        List<Caller> topSubjects,
        @Nullable Latency latency,
        List<Latency> steps) {
    /** The name has no connection's prefix. A call that Keyway refused, or that its client left, is no failure. */
    @Serdeable
    public record Tool(String connection, String name, long calls, long failures) {}

    @Serdeable
    public record Caller(String subject, long calls) {}

    @Serdeable
    public record Latency(Instant time, Percentiles gateway, Percentiles upstream) {}

    /** Each is within 10% of the exact value. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    public record Percentiles(long p50Micros, long p95Micros, long p99Micros) {}
}
