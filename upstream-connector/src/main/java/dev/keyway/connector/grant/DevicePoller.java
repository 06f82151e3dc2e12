package dev.keyway.connector.grant;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.config.KeywayConfig;
import dev.keyway.runtime.launch.BackgroundWorker;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import io.micronaut.scheduling.TaskExecutors;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Named;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.concurrent.ExecutorService;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Has each waiting device grant polled when its time comes, by one replica, each on a thread of its own. */
@Singleton
final class DevicePoller implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(DevicePoller.class);
    private static final Duration TICK = Duration.ofMillis(500);

    private final DeviceGrantRepository rows;
    private final DeviceFlow flow;
    private final ExecutorService blocking;
    private final Clock clock;
    private final Duration claim;
    private final BackgroundWorker worker = new BackgroundWorker("Polling device grants", this::step);

    DevicePoller(
            DeviceGrantRepository rows,
            DeviceFlow flow,
            @Named(TaskExecutors.BLOCKING) ExecutorService blocking,
            Clock clock,
            KeywayConfig config) {
        this.rows = rows;
        this.flow = flow;
        this.blocking = blocking;
        this.clock = clock;
        this.claim = config.outbound().timeout().multipliedBy(2);
    }

    @EventListener
    void start(ServerStartupEvent event) {
        worker.start();
    }

    private Duration step() {
        Instant now = clock.instant();
        for (DeviceGrantRepository.Row row : rows.soonest()) {
            if (!row.pollAt().isAfter(now) && rows.claim(row.id(), now, now.plus(claim)) == 1) {
                blocking.execute(() -> {
                    try {
                        flow.poll(row);
                    } catch (RuntimeException e) {
                        LOG.warn(
                                "The device grant for {} will be polled again later: {}",
                                row.credential(),
                                ExceptionCauses.summary(e));
                    }
                });
            }
        }
        return TICK;
    }

    @PreDestroy
    @Override
    public void close() {
        worker.close();
    }
}
