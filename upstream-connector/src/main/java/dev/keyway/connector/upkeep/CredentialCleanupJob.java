package dev.keyway.connector.upkeep;

import dev.keyway.connector.credential.CredentialStore;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.runtime.catalog.CatalogCache;
import io.micronaut.scheduling.annotation.Scheduled;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;

/** Drops dead tokens, and all that is left of connections that have been gone for long. */
@Singleton
public class CredentialCleanupJob {
    /** A connection that is taken out of keyway.yaml may be put back, and then nobody should have to connect again. */
    private static final Duration ORPHAN_GRACE = Duration.ofDays(30);

    private final CatalogCache catalog;
    private final RefreshScheduleRepository rows;
    private final CredentialStore credentials;
    private final CredentialRemover remover;
    private final Clock clock;

    CredentialCleanupJob(
            CatalogCache catalog,
            RefreshScheduleRepository rows,
            CredentialStore credentials,
            CredentialRemover remover,
            Clock clock) {
        this.catalog = catalog;
        this.rows = rows;
        this.credentials = credentials;
        this.remover = remover;
        this.clock = clock;
    }

    @Scheduled(initialDelay = "1m", fixedDelay = "5m")
    public void sweep() {
        Instant now = clock.instant();
        for (List<String> ids = rows.dead(now, ""); !ids.isEmpty(); ids = rows.dead(now, ids.get(ids.size() - 1))) {
            for (String id : ids) {
                CredentialKey key = CredentialKey.parse(id);
                catalog.connection(key.connection())
                        .ifPresent(connection -> credentials.buryIfDead(connection, key, EventCause.background()));
            }
        }
        for (String name : rows.connections()) {
            if (catalog.connection(name).isPresent()) {
                rows.adopt(name);
            } else {
                rows.orphan(name, now);
            }
        }
        rows.orphanedBefore(now.minus(ORPHAN_GRACE)).forEach(name -> remover.purge(name, EventCause.background()));
    }
}
