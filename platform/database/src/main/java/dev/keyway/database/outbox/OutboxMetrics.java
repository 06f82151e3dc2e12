package dev.keyway.database.outbox;

import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micronaut.context.annotation.Context;

/** How far this service's outbox is behind. */
@Context
final class OutboxMetrics {
    OutboxMetrics(MeterRegistry meters, OutboxRepository rows) {
        Gauge.builder("keyway.outbox.messages", rows::waiting)
                .description("Events and invalidations that Kafka does not have yet")
                .register(meters);
        Gauge.builder("keyway.outbox.age", rows::secondsOfOldest)
                .baseUnit("seconds")
                .description("How long the oldest of them has waited")
                .register(meters);
    }
}
