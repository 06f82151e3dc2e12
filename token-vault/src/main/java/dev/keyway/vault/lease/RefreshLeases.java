package dev.keyway.vault.lease;

import dev.keyway.contracts.vault.VaultClient;
import io.micronaut.scheduling.annotation.Scheduled;
import jakarta.annotation.PostConstruct;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Instant;

/** One holder at a time for each secret. A lease runs out by itself, so a holder that dies blocks nobody for long. */
@Singleton
public class RefreshLeases {
    private final LeaseRepository rows;
    private final Clock clock;

    RefreshLeases(LeaseRepository rows, Clock clock) {
        this.rows = rows;
        this.clock = clock;
    }

    /** A holder may have been waiting for the vault with a provider's reply in hand. It gets to store that first. */
    @PostConstruct
    void afterDowntime() {
        rows.extendAll(clock.instant().plusSeconds(5));
    }

    public boolean acquire(VaultClient.Lease lease) {
        Instant now = clock.instant();
        return rows.take(lease.name().path(), lease.holder(), now.plusMillis(lease.millis()), now) == 1;
    }

    public boolean release(VaultClient.Lease lease) {
        return rows.deleteByPathAndHolder(lease.name().path(), lease.holder()) == 1;
    }

    @Scheduled(initialDelay = "1m", fixedDelay = "1h")
    void sweep() {
        rows.deleteByExpiresAtBefore(clock.instant());
    }
}
