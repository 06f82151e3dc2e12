package dev.keyway.connector.upkeep;

import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.connector.CredentialKey;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Clock;
import java.time.Duration;
import java.util.Optional;

/** Hands each due credential to one replica. */
@Singleton
class DueCredentialClaimer {
    private final RefreshScheduleRepository rows;
    private final Clock clock;
    private final Duration length;

    DueCredentialClaimer(RefreshScheduleRepository rows, Clock clock, KeywayConfig config) {
        this.rows = rows;
        this.clock = clock;
        this.length = config.outbound().timeout().multipliedBy(2);
    }

    /** A claim only puts the row's time off, so it is due again if its taker dies. The refresh sets the real time. */
    @Transactional
    Optional<CredentialKey> take(String connection) {
        Optional<RefreshScheduleRepository.Row> due = rows.lockDue(connection, clock.instant());
        due.ifPresent(row -> rows.postpone(row.id(), clock.instant().plus(length)));
        return due.map(row -> CredentialKey.parse(row.id()));
    }
}
