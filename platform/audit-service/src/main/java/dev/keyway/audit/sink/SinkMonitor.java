package dev.keyway.audit.sink;

import dev.keyway.config.KeywayConfig;
import dev.keyway.config.SinkSettings;
import dev.keyway.contracts.audit.SinkStatus;
import dev.keyway.runtime.launch.BackgroundWorker;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;

/** The state of every sink, the same on each replica. Kafka is asked in the background, so no page or scrape waits for it. */
@Singleton
final class SinkMonitor implements AutoCloseable {
    private static final Duration INTERVAL = Duration.ofSeconds(2);

    private final List<SinkSettings> sinks;
    private final SinkStateRepository states;
    private final SinkBacklog backlog;
    private final Clock clock;

    /** A failing sink fails again within this time. If it does not, its events have expired or are no longer wanted. */
    private final Duration longestBetweenFailures;

    private final BackgroundWorker watcher = new BackgroundWorker("Watching the sinks", this::refresh);
    private final Map<String, Long> waiting = new ConcurrentHashMap<>();
    private volatile Set<String> failing = Set.of();

    SinkMonitor(
            KeywayConfig config, SinkStateRepository states, SinkBacklog backlog, MeterRegistry meters, Clock clock) {
        this.sinks = config.audit().sinks();
        this.states = states;
        this.backlog = backlog;
        this.clock = clock;
        this.longestBetweenFailures = SinkEndpoint.LONGEST_RETRY_AFTER
                .plus(config.outbound().timeout())
                .multipliedBy(2);
        for (SinkSettings sink : sinks) {
            Gauge.builder("keyway.audit.sink.failing", () -> failing.contains(sink.name()) ? 1 : 0)
                    .tag("sink", sink.name())
                    .description("1 while a sink's receiver does not take its events")
                    .register(meters);
            Gauge.builder("keyway.audit.sink.lag", () -> lag(sink))
                    .tag("sink", sink.name())
                    .description("Records that a sink has yet to read; NaN while the brokers cannot be asked")
                    .register(meters);
        }
    }

    @EventListener
    void start(ServerStartupEvent event) {
        if (!sinks.isEmpty()) {
            watcher.start();
        }
    }

    List<SinkStatus> statuses() {
        Map<String, SinkStateRepository.Row> rows =
                states.all().stream().collect(Collectors.toMap(SinkStateRepository.Row::name, row -> row));
        return sinks.stream()
                .map(sink -> status(
                        sink,
                        rows.getOrDefault(
                                sink.name(), new SinkStateRepository.Row(sink.name(), null, null, null, null, 0, 0))))
                .toList();
    }

    private SinkStatus status(SinkSettings sink, SinkStateRepository.Row row) {
        Long records = waiting.get(sink.name());
        boolean fails = row.failedAt() != null
                && row.failedAt().plus(longestBetweenFailures).isAfter(clock.instant());
        return new SinkStatus(
                sink.name(),
                sink.format().word(),
                sink.types(),
                sink.secret() != null,
                fails ? SinkStatus.State.FAILING : records == null ? SinkStatus.State.UNKNOWN : SinkStatus.State.OK,
                records,
                row.deliveredAt(),
                fails ? row.failingSince() : null,
                fails ? row.problem() : null,
                row.refused(),
                row.expired());
    }

    private double lag(SinkSettings sink) {
        Long records = waiting.get(sink.name());
        return records == null ? Double.NaN : records.doubleValue();
    }

    private Duration refresh() throws InterruptedException {
        for (SinkSettings sink : sinks) {
            backlog.of(sink)
                    .ifPresentOrElse(records -> waiting.put(sink.name(), records), () -> waiting.remove(sink.name()));
        }
        failing = statuses().stream()
                .filter(status -> status.state() == SinkStatus.State.FAILING)
                .map(SinkStatus::name)
                .collect(Collectors.toSet());
        return INTERVAL;
    }

    @PreDestroy
    @Override
    public void close() {
        watcher.close();
    }
}
