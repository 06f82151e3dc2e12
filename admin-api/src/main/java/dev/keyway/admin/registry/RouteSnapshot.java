package dev.keyway.admin.registry;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.core.annotation.Nullable;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The routes for anonymous readers. One of them reads the database, now and then, and no other waits for that. */
final class RouteSnapshot {
    private static final Logger LOG = LoggerFactory.getLogger(RouteSnapshot.class);
    private static final Duration FRESH_FOR = Duration.ofSeconds(2);

    private final Supplier<List<Route>> source;
    private final Clock clock;

    /** It is {@link Instant#MAX} during a read. */
    private final AtomicReference<Instant> nextRead = new AtomicReference<>(Instant.MIN);

    private volatile @Nullable List<Route> routes;

    RouteSnapshot(Supplier<List<Route>> source, Clock clock) {
        this.source = source;
        this.clock = clock;
    }

    List<Route> routes() {
        Instant due = nextRead.get();
        if (clock.instant().isAfter(due) && nextRead.compareAndSet(due, Instant.MAX)) {
            try {
                routes = source.get();
            } catch (RuntimeException e) {
                LOG.warn("The registry could not read the routes: {}", ExceptionCauses.summary(e));
            } finally {
                nextRead.set(clock.instant().plus(FRESH_FOR));
            }
        }
        return Optional.ofNullable(routes)
                .orElseThrow(() -> RefusalException.unavailable("The registry is not ready yet. Try again shortly."));
    }
}
