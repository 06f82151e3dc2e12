package dev.keyway.proxy.calls;

import static java.util.Objects.requireNonNull;

import dev.keyway.contracts.Service;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.contracts.event.Topics;
import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.kafka.Message;
import dev.keyway.runtime.kafka.Publisher;
import dev.keyway.runtime.launch.Worker;
import dev.keyway.runtime.web.Json;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes call events off the event loops and publishes them in batches. While Kafka is away they wait in the
 * {@link Spool}; those that fit nowhere are counted and reported in the log.
 */
@Singleton
public final class CallEvents implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(CallEvents.class);
    private static final int MOST_QUEUED = 200_000;
    private static final int BATCH = 5000;
    private static final Duration LINGER = Duration.ofMillis(100);

    private record Happened(EventType type, Instant time, EventData data) {}

    private final Queue<Happened> queue = new ConcurrentLinkedQueue<>();
    private final AtomicInteger queued = new AtomicInteger();
    private final AtomicLong dropped = new AtomicLong();
    private final Publisher publisher;
    private final Spool spool;
    private final Json json;
    private final Clock clock;
    private final Worker worker = new Worker("Publishing call events to Kafka", this::step);
    private long droppedAndReported;
    private volatile boolean closed;

    CallEvents(Publisher publisher, Json json, Clock clock, KeywayConfig config, MeterRegistry meters) {
        FunctionCounter.builder("keyway.call.events.dropped", dropped, AtomicLong::doubleValue)
                .description("Call events that neither Kafka nor the spool could take")
                .register(meters);
        this.publisher = publisher;
        this.json = json;
        this.clock = clock;
        this.spool = new Spool(
                requireNonNull(config.deployment().spool()), config.limits().callSpool(), json);
        Gauge.builder("keyway.call.spool", spool::bytes)
                .baseUnit("bytes")
                .description("Call events that wait on disk for Kafka")
                .register(meters);
    }

    @EventListener
    void start(ServerStartupEvent event) {
        worker.start();
    }

    public void record(EventType type, EventData data) {
        if (queued.incrementAndGet() > MOST_QUEUED) {
            queued.decrementAndGet();
            dropped.incrementAndGet();
            return;
        }
        queue.add(new Happened(type, clock.instant(), data));
        if (closed) {
            spoolAll(); // a stream that the stop cut off
        }
    }

    private Duration step() throws IOException, ExecutionException, InterruptedException {
        // What is spooled is older, and goes first.
        Optional<Spool.Batch> oldest = spool.oldest();
        if (oldest.isPresent()) {
            spoolAll();
            publisher.publish(oldest.get().messages());
            spool.remove(oldest.get());
            return Duration.ZERO;
        }
        List<Message> batch = take();
        boolean published = false;
        try {
            if (!batch.isEmpty()) {
                publisher.publish(batch);
            }
            published = true;
        } finally {
            if (!published) {
                spool(batch);
            }
            reportDrops();
        }
        return batch.size() == BATCH ? Duration.ZERO : LINGER;
    }

    private List<Message> take() {
        List<Message> batch = new ArrayList<>();
        for (Happened next; batch.size() < BATCH && (next = queue.poll()) != null; ) {
            queued.decrementAndGet();
            CloudEvent event = CloudEvent.of(Service.PROXY, next.type(), next.time(), next.data());
            batch.add(new Message(Topics.CALL_EVENTS, event.key(), json.text(event)));
        }
        return batch;
    }

    private void spoolAll() {
        for (List<Message> batch = take(); !batch.isEmpty(); batch = take()) {
            spool(batch);
        }
        reportDrops();
    }

    private void spool(List<Message> batch) {
        if (!spool.add(batch)) {
            dropped.addAndGet(batch.size());
        }
    }

    private synchronized void reportDrops() {
        long total = dropped.get();
        if (total > droppedAndReported) {
            LOG.error(
                    "Dropped {} call events ({} since start-up): Kafka did not take them and the spool had no room (limits.call_spool)",
                    total - droppedAndReported,
                    total);
            droppedAndReported = total;
        }
    }

    /** What has not been published stays in the spool for the next start. */
    @PreDestroy
    @Override
    public void close() {
        worker.close();
        closed = true;
        spoolAll();
    }
}
