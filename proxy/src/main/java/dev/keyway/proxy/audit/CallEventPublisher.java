package dev.keyway.proxy.audit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.contracts.event.KafkaTopics;
import dev.keyway.runtime.kafka.KafkaMessage;
import dev.keyway.runtime.kafka.KafkaPublisher;
import dev.keyway.runtime.launch.BackgroundWorker;
import dev.keyway.runtime.limit.AnonymousEventQuota;
import dev.keyway.runtime.web.JsonCodec;
import io.micrometer.core.instrument.FunctionCounter;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micronaut.context.event.ShutdownEvent;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes call events off the event loops and publishes them in batches. While Kafka is away they wait in the
 * {@link DiskSpool}; those that fit nowhere are counted and reported in the log.
 */
@Singleton
public final class CallEventPublisher implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(CallEventPublisher.class);
    /** An event takes about a kilobyte, and the queue an eighth of the heap at most. */
    private static final long MOST_QUEUED = Runtime.getRuntime().maxMemory() / 8 / 1024;

    private static final Duration LAST_CHANCE = Duration.ofSeconds(3);
    private static final int BATCH = 5000;
    private static final Duration LINGER = Duration.ofMillis(100);

    private final ThreadLocal<CallEventSerializer> writers = ThreadLocal.withInitial(CallEventSerializer::new);

    private final Queue<ProducerRecord<String, byte[]>> queue = new ConcurrentLinkedQueue<>();
    private final AtomicInteger queued = new AtomicInteger();
    private final AtomicLong dropped = new AtomicLong();
    private final AnonymousEventQuota anonymous = new AnonymousEventQuota(EventType.CALL_DENIED, 30);
    private final KafkaPublisher publisher;
    private final DiskSpool spool;
    private final CallMetrics counts;

    private final Clock clock;
    private final BackgroundWorker worker = new BackgroundWorker("Publishing call events to Kafka", this::step);
    private final BackgroundWorker overflow = new BackgroundWorker("Spooling call events", this::relieve);
    private long droppedAndReported;
    private volatile boolean closed;

    CallEventPublisher(
            KafkaPublisher publisher,
            JsonCodec json,
            Clock clock,
            KeywayConfig config,
            MeterRegistry meters,
            CallMetrics counts) {
        this.counts = counts;
        FunctionCounter.builder("keyway.call.events.dropped", dropped, AtomicLong::doubleValue)
                .description("Call events that neither Kafka nor the spool could take")
                .register(meters);
        FunctionCounter.builder("keyway.call.events.suppressed", anonymous, AnonymousEventQuota::suppressed)
                .description("Requests without a valid token that were too many to get an event")
                .register(meters);
        this.publisher = publisher;

        this.clock = clock;
        this.spool = new DiskSpool(
                requireNonNull(config.deployment().spool()), config.limits().callSpool(), json);
        Gauge.builder("keyway.call.spool", spool::bytes)
                .baseUnit("bytes")
                .description("Call events that wait on disk for Kafka")
                .register(meters);
    }

    @EventListener
    void start(ServerStartupEvent event) {
        worker.start();
        overflow.start();
    }

    /** A spool may not outlive its container, so Kafka gets a last few seconds. */
    @EventListener
    void stop(ShutdownEvent event) {
        long deadline = System.nanoTime() + LAST_CHANCE.toNanos();
        do {
            worker.wake();
            LockSupport.parkNanos(LINGER.toNanos());
        } while ((queued.get() > 0 || spool.bytes() > 0) && System.nanoTime() - deadline < 0);
    }

    public void record(EventType type, EventData data) {
        if (data.call() != null) {
            counts.count(data);
        }
        if (data.subject() == null && !anonymous.admits(String.valueOf(data.sourceAddress()))) {
            return;
        }
        if (queued.incrementAndGet() > MOST_QUEUED) {
            queued.decrementAndGet();
            dropped.incrementAndGet();
            return;
        }
        // Here, because all its parts are in this CPU's cache now.
        CallEventSerializer writer = writers.get();
        CloudEvent event = CloudEvent.of(writer.nextId(), Service.PROXY, type, clock.instant(), data);
        queue.add(KafkaPublisher.record(KafkaTopics.CALL_EVENTS, event.key(), writer.write(event)));
        if (closed) {
            spoolAll(); // a stream that the stop cut off
        }
    }

    private Duration step() throws IOException, ExecutionException, InterruptedException {
        // What is spooled is older, and goes first.
        Optional<DiskSpool.Batch> oldest = spool.oldest();
        if (oldest.isPresent()) {
            spoolAll();
            publisher.publish(oldest.get().messages());
            spool.remove(oldest.get());
            return Duration.ZERO;
        }
        List<ProducerRecord<String, byte[]>> batch = take();
        boolean published = false;
        try {
            if (!batch.isEmpty()) {
                publisher.send(batch);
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

    private List<ProducerRecord<String, byte[]>> take() {
        List<ProducerRecord<String, byte[]>> batch = new ArrayList<>();

        for (ProducerRecord<String, byte[]> next; batch.size() < BATCH && (next = queue.poll()) != null; ) {
            queued.decrementAndGet();
            batch.add(next);
        }
        return batch;
    }

    /** It takes seconds to learn that Kafka has gone away, and the queue must not fill meanwhile. */
    private Duration relieve() {
        if (queued.get() > MOST_QUEUED / 3) {
            spoolAll();
        }
        return LINGER;
    }

    private void spoolAll() {
        for (List<ProducerRecord<String, byte[]>> batch = take(); !batch.isEmpty(); batch = take()) {
            spool(batch);
        }
        reportDrops();
    }

    private void spool(List<ProducerRecord<String, byte[]>> batch) {
        if (!spool.add(batch.stream()
                .map(one -> new KafkaMessage(one.topic(), one.key(), new String(one.value(), UTF_8)))
                .toList())) {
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
        overflow.close();
        closed = true;
        spoolAll();
    }
}
