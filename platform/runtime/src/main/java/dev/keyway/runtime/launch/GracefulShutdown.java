package dev.keyway.runtime.launch;

import dev.keyway.config.KeywayConfig;
import dev.keyway.config.OperationsSettings;
import io.micronaut.context.event.ShutdownEvent;
import io.micronaut.core.annotation.Order;
import io.micronaut.health.HealthStatus;
import io.micronaut.management.health.indicator.HealthIndicator;
import io.micronaut.management.health.indicator.HealthResult;
import io.micronaut.management.health.indicator.annotation.Readiness;
import io.micronaut.runtime.event.annotation.EventListener;
import io.netty.channel.Channel;
import io.netty.channel.group.ChannelGroup;
import io.netty.channel.group.DefaultChannelGroup;
import io.netty.util.concurrent.ImmediateEventExecutor;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.LongAdder;
import java.util.concurrent.locks.LockSupport;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;

/** A service's way out. It first tells balancers and callers to go elsewhere while it still serves, and then lets the requests under way finish. */
@Singleton
@Readiness
public final class GracefulShutdown implements HealthIndicator {
    /** How long a service keeps an idle connection to another. Within a longer delay, each to a leaving one is closed by a response or by this. */
    public static final Duration LONGEST_IDLE = Duration.ofSeconds(5);

    private static final long POLL_NANOS = TimeUnit.MILLISECONDS.toNanos(50);

    private final LongAdder underWay = new LongAdder();
    private final ChannelGroup connections = new DefaultChannelGroup(ImmediateEventExecutor.INSTANCE, true);
    private final Runnable exit = underWay::decrement;
    private final OperationsSettings settings;
    private volatile boolean leaving;
    private volatile boolean stopping;

    GracefulShutdown(KeywayConfig config) {
        this.settings = config.operations();
    }

    /** From now on it is not ready, and each response closes its connection. Returns once that has had time to be noticed. */
    public void announce() throws InterruptedException {
        leaving = true;
        Thread.sleep(settings.drainDelay().toMillis());
    }

    /** It is closed when the service stops, or at once if that has begun. */
    public void watch(Channel connection) {
        connections.add(connection);
    }

    public boolean isLeaving() {
        return leaving;
    }

    /** Whether it is too late to begin a call. */
    public boolean isStopping() {
        return stopping;
    }

    /** Returns what to run, once, when the request has ended. */
    public Runnable trackRequest() {
        underWay.increment();
        return exit;
    }

    @EventListener
    @Order(-2)
    void stop(ShutdownEvent event) {
        leaving = true;
        stopping = true;
        long deadline = System.nanoTime() + settings.drainTimeout().toNanos();
        while (underWay.sum() > 0 && System.nanoTime() - deadline < 0) {
            LockSupport.parkNanos(POLL_NANOS);
        }
        LockSupport.parkNanos(POLL_NANOS); // for a last reply to be flushed
        // The server itself stops last, and would take requests for beans that are gone.
        var unused = connections.close();
        LockSupport.parkNanos(POLL_NANOS);
    }

    @Override
    public Publisher<HealthResult> getResult() {
        return Mono.just(HealthResult.builder("leaving", leaving ? HealthStatus.DOWN : HealthStatus.UP)
                .build());
    }
}
