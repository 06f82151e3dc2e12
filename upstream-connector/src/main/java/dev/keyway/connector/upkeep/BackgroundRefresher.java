package dev.keyway.connector.upkeep;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.config.KeywayConfig;
import dev.keyway.connector.credential.Credential;
import dev.keyway.connector.credential.CredentialLedger;
import dev.keyway.connector.credential.CredentialStore;
import dev.keyway.connector.provider.TokenValidity;
import dev.keyway.connector.refresh.RefreshCoordinator;
import dev.keyway.connector.refresh.RenewalRequest;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.event.CacheInvalidation;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.kafka.InvalidationListener;
import dev.keyway.runtime.launch.BackgroundWorker;
import dev.keyway.runtime.vault.VaultRecords;
import io.micronaut.context.event.ShutdownEvent;
import io.micronaut.core.annotation.Order;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import io.micronaut.scheduling.TaskExecutors;
import jakarta.inject.Named;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Semaphore;
import java.util.concurrent.ThreadLocalRandom;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Renews credentials before they are needed. It looks every interval, with jitter, and sooner when something falls due
 * before then. Each connection has lanes of its own, so a slow provider delays no other.
 */
@Singleton
public final class BackgroundRefresher implements InvalidationListener {
    private static final Logger LOG = LoggerFactory.getLogger(BackgroundRefresher.class);
    private static final int LANES = 4;

    /** However many changes wake it, it does not look more often than this. */
    private static final Duration SHORTEST_ROUND = Duration.ofMillis(200);

    private final CatalogCache catalog;
    private final RefreshScheduleRepository rows;
    private final DueCredentialClaimer claimer;
    private final CredentialStore credentials;
    private final CredentialLedger ledger;
    private final RefreshCoordinator refreshes;
    private final ExecutorService blocking;
    private final Clock clock;
    private final KeywayConfig.Refresher settings;
    private final Map<String, Semaphore> lanes = new ConcurrentHashMap<>();
    private final Map<String, Duration> heeded = new ConcurrentHashMap<>();
    private final BackgroundWorker worker = new BackgroundWorker("The refresher", this::round);
    private volatile boolean stopping;

    BackgroundRefresher(
            CatalogCache catalog,
            RefreshScheduleRepository rows,
            DueCredentialClaimer claimer,
            CredentialStore credentials,
            CredentialLedger ledger,
            RefreshCoordinator refreshes,
            @Named(TaskExecutors.BLOCKING) ExecutorService blocking,
            Clock clock,
            KeywayConfig config) {
        this.catalog = catalog;
        this.rows = rows;
        this.claimer = claimer;
        this.credentials = credentials;
        this.ledger = ledger;
        this.refreshes = refreshes;
        this.blocking = blocking;
        this.clock = clock;
        this.settings = config.refresher();
    }

    @EventListener
    void start(ServerStartupEvent event) {
        catalog.onChange(this::wake);
        worker.start();
    }

    /** Before the refreshes under way are waited for, so that no new ones begin. */
    @EventListener
    @Order(-1)
    void stop(ShutdownEvent event) {
        stopping = true;
        worker.close();
    }

    public void wake() {
        worker.wake();
    }

    /** Any replica's write may have brought a time forward. */
    @Override
    public void invalidate(CacheInvalidation invalidation) {
        if (invalidation.kind() == CacheInvalidation.Kind.CREDENTIALS
                || invalidation.kind() == CacheInvalidation.Kind.REFRESHED) {
            wake();
        }
    }

    private Duration round() throws InterruptedException {
        Thread.sleep(SHORTEST_ROUND.toMillis());
        Instant now = clock.instant();
        Instant next = now.plusMillis((long)
                (settings.interval().toMillis() * ThreadLocalRandom.current().nextDouble(0.8, 1)));
        for (Connection connection : catalog.connections()) {
            if (!connection.mode().isOAuth() || !connection.settings().upkeep().autoRefresh()) {
                continue;
            }
            heedLifetime(connection);
            Instant due = rows.next(connection.name())
                    .map(RefreshScheduleRepository.Row::dueAt)
                    .orElse(TokenValidity.NEVER);
            if (due.isAfter(now)) {
                next = Collections.min(List.of(next, due));
            } else {
                open(connection.name());
            }
        }
        return Duration.between(clock.instant(), next);
    }

    /** Credentials that were scheduled before refresh_max_lifetime was set or shortened may be due sooner. */
    private void heedLifetime(Connection connection) {
        Duration lifetime = connection.settings().upkeep().refreshMaxLifetime();
        if (lifetime == null) {
            heeded.remove(connection.name());
        } else if (!lifetime.equals(heeded.get(connection.name()))) {
            rows.bringForward(
                    connection.name(),
                    Math.max(
                            lifetime.toMillis() / 2,
                            lifetime.minus(settings.refreshMargin()).toMillis()));
            heeded.put(connection.name(), lifetime);
        }
    }

    private void open(String connection) {
        Semaphore free = lanes.computeIfAbsent(connection, any -> new Semaphore(LANES));
        if (!stopping && free.tryAcquire()) {
            blocking.execute(() -> {
                try {
                    work(connection);
                } catch (RuntimeException e) {
                    LOG.warn(
                            "The refresher broke off for {} and will go on later: {}",
                            connection,
                            ExceptionCauses.summary(e));
                } finally {
                    free.release();
                    wake();
                }
            });
        }
    }

    private void work(String connection) {
        while (!stopping) {
            Optional<CredentialKey> key = claimer.take(connection);
            if (key.isEmpty()) {
                return;
            }
            open(connection); // there may be more
            renew(catalog.require(connection), key.get());
        }
    }

    private void renew(Connection connection, CredentialKey key) {
        Optional<VaultRecords.Stored<Credential>> stored = credentials.read(key);
        Optional<Instant> due = stored.flatMap(found -> found.value().heldFor(connection))
                .filter(any -> key.fitsModeOf(connection))
                .flatMap(held -> dueAt(
                        connection,
                        held.tokens().validity(),
                        isIdle(key, stored.orElseThrow().value())));
        if (due.isPresent() && !due.get().isAfter(clock.instant())) {
            refreshes.renew(new RenewalRequest(
                    connection, key, CredentialStore.versionOf(stored), false, EventCause.background()));
        } else {
            // One that is idle, or that the connection's settings have left behind, is looked at daily, in case they
            // change.
            Instant tomorrow = clock.instant().plus(Duration.ofDays(1));
            rows.postpone(key.id(), due.filter(tomorrow::isAfter).orElse(tomorrow));
        }
    }

    private Optional<Instant> dueAt(Connection connection, TokenValidity validity, boolean idle) {
        return validity.keepAliveAt(connection.settings(), settings.refreshMargin())
                .filter(any -> idle)
                .or(() -> validity.dueAt(connection.settings(), settings));
    }

    /** A shared credential never is. A person who comes back has their token renewed by their first call. */
    private boolean isIdle(CredentialKey key, Credential credential) {
        Instant since = clock.instant().minus(settings.idleAfter());
        return key.subject() != null
                && credential.facts().authorizedAt().isBefore(since)
                && Optional.ofNullable(ledger.entry(key).lastUsedAt())
                        .filter(since::isBefore)
                        .isEmpty();
    }
}
