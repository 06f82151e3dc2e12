package dev.keyway.audit.sink;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.contracts.event.CloudEvent;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Clock;
import java.util.List;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Tells the log, the metrics and the other replicas what became of one sink's events. */
final class SinkReporter {
    private static final Logger LOG = LoggerFactory.getLogger(SinkReporter.class);

    private final String name;
    private final SinkStateRepository states;
    private final Clock clock;
    private final Counter delivered;
    private final Counter refused;
    private final Counter expired;

    /** Empty while the sink works. */
    private String loggedProblem = "";

    SinkReporter(String name, SinkStateRepository states, MeterRegistry meters, Clock clock) {
        this.name = name;
        this.states = states;
        this.clock = clock;
        this.delivered = counter(meters, name, "delivered");
        this.refused = counter(meters, name, "refused");
        this.expired = counter(meters, name, "expired");
    }

    void delivered(int accepted, List<BatchSplitter.Refused> givenUp) {
        delivered.increment(accepted);
        refused.increment(givenUp.size());
        for (BatchSplitter.Refused one : givenUp) {
            CloudEvent event = one.event().event();
            LOG.warn(
                    "The sink {} skips the event {} of {}, which stays in the history. {}",
                    name,
                    event.id(),
                    event.time(),
                    one.refusal().getMessage());
        }
        if (!loggedProblem.isEmpty()) {
            LOG.info("The sink {} works again", name);
            loggedProblem = "";
        }
        store(() -> states.delivered(name, clock.instant(), givenUp.size()));
    }

    void failed(SinkException failure) {
        if (!failure.getMessage().equals(loggedProblem)) {
            loggedProblem = failure.getMessage();
            LOG.warn("The sink {} fails, and its events wait. {}", name, loggedProblem);
        }
        store(() -> states.failed(name, clock.instant(), failure.getMessage()));
    }

    void expired(TopicPartition partition, long records) {
        expired.increment((double) records);
        LOG.error(
                "Kafka deleted {} records of {} before the sink {} had read them. Export the missing events from the history",
                records,
                partition,
                name);
        store(() -> states.expired(name, records));
    }

    /** Delivery goes on while the database is down. */
    private void store(Runnable write) {
        try {
            write.run();
        } catch (RuntimeException e) {
            LOG.debug("The state of the sink {} was not stored: {}", name, ExceptionCauses.summary(e));
        }
    }

    private static Counter counter(MeterRegistry meters, String name, String result) {
        return Counter.builder("keyway.audit.sink.events")
                .tags("sink", name, "result", result)
                .description("Events that a sink delivered, or skipped because they were refused or had expired")
                .register(meters);
    }
}
