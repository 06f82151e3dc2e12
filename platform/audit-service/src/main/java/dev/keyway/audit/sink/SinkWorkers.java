package dev.keyway.audit.sink;

import dev.keyway.audit.sink.format.SinkFormat;
import dev.keyway.audit.sink.format.SinkFormats;
import dev.keyway.common.fetch.GuardedFetcher;
import dev.keyway.config.KeywayConfig;
import dev.keyway.config.SinkSettings;
import dev.keyway.runtime.kafka.TopicSetup;
import dev.keyway.runtime.web.JsonCodec;
import io.micrometer.core.instrument.MeterRegistry;
import io.micronaut.configuration.kafka.config.KafkaDefaultConfiguration;
import io.micronaut.context.BeanProvider;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.lang.management.ManagementFactory;
import java.time.Clock;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;

/** Starts and stops a worker for each sink. */
@Singleton
final class SinkWorkers implements AutoCloseable {
    private final List<SinkWorker> workers = new ArrayList<>();
    private final SinkStateRepository states;
    private final SinkOffsetRepository offsets;
    private final TopicSetup topics;
    private final KafkaDefaultConfiguration kafka;

    SinkWorkers(
            KeywayConfig config,
            SinkStateRepository states,
            SinkOffsetRepository offsets,
            SinkFormats formats,
            BeanProvider<GuardedFetcher> fetcher,
            TopicSetup topics,
            KafkaDefaultConfiguration kafka,
            MeterRegistry meters,
            JsonCodec json,
            Clock clock) {
        this.states = states;
        this.offsets = offsets;
        this.topics = topics;
        this.kafka = kafka;
        for (SinkSettings sink : config.audit().sinks()) {
            SinkFormat format = formats.of(sink.format());
            SinkReporter reporter = new SinkReporter(sink.name(), states, meters, clock);
            BatchSplitter splitter = new BatchSplitter(new SinkEndpoint(sink, format, fetcher.get(), clock), clock);
            workers.add(new SinkWorker(sink, format, splitter, reporter, () -> open(sink, reporter), json));
        }
    }

    @EventListener
    void start(ServerStartupEvent event) {
        workers.forEach(SinkWorker::start);
    }

    private SinkCursor open(SinkSettings sink, SinkReporter reporter) throws ExecutionException, InterruptedException {
        // From the start of the process, so that a new sink also gets what happened while the services came up.
        Instant proposed = sink.backfill()
                ? Instant.EPOCH
                : Instant.ofEpochMilli(ManagementFactory.getRuntimeMXBean().getStartTime());
        Map<String, Instant> starts = SinkCursor.topics(sink).stream()
                .collect(Collectors.toMap(topic -> topic, topic -> states.register(sink.name(), topic, proposed)));
        topics.ensure();
        return new SinkCursor(kafka.getConfig(), sink, starts, offsets, reporter::expired);
    }

    /** All at once, since each may wait a few seconds for its receiver. */
    @PreDestroy
    @Override
    public void close() {
        CompletableFuture.allOf(workers.stream()
                        .map(worker -> CompletableFuture.runAsync(worker::close, task -> new Thread(task).start()))
                        .toArray(CompletableFuture<?>[]::new))
                .join();
    }
}
