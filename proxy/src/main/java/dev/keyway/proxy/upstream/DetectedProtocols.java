package dev.keyway.proxy.upstream;

import dev.keyway.contracts.catalog.Connection;
import io.micronaut.core.annotation.Nullable;
import java.time.Clock;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;

/**
 * What upstreams speak, for an hour or until the connection is edited. What holds for everyone is kept apart from what one
 * subject's requests or credential have led to, and that counts for this subject alone. Reading takes no lock.
 */
final class DetectedProtocols {
    private static final Duration REMEMBER_FOR = Duration.ofHours(1);
    private static final int MOST_OWN = 200_000;

    private record Key(String connection, String subject) {}

    /** Without a dialect, the subject has to probe again. */
    private record Entry(long revision, @Nullable UpstreamProtocol dialect, long until) {}

    private final Map<String, Entry> general = new ConcurrentHashMap<>();
    private final Map<Key, Entry> own = new ConcurrentHashMap<>();
    private final Clock clock;

    DetectedProtocols(Clock clock) {
        this.clock = clock;
    }

    Optional<UpstreamProtocol> find(Connection connection, String subject) {
        return ownEntry(connection, subject)
                .or(() -> valid(general.get(connection.name()), connection))
                .map(Entry::dialect);
    }

    Optional<UpstreamProtocol> own(Connection connection, String subject) {
        return ownEntry(connection, subject).map(Entry::dialect);
    }

    /** It replaces what the subject who found it had of their own. */
    void putGeneral(Connection connection, String finder, UpstreamProtocol dialect) {
        general.put(connection.name(), entry(connection, dialect));
        own.remove(new Key(connection.name(), finder));
    }

    /** A subject has one entry for each connection. Losing it costs them one probe. */
    void putOwn(Connection connection, String subject, @Nullable UpstreamProtocol dialect) {
        if (own.size() >= MOST_OWN) {
            own.clear();
        }
        own.put(new Key(connection.name(), subject), entry(connection, dialect));
    }

    void forget(Connection connection) {
        general.remove(connection.name());
        own.keySet().removeIf(key -> key.connection().equals(connection.name()));
    }

    private Optional<Entry> ownEntry(Connection connection, String subject) {
        return own.isEmpty() ? Optional.empty() : valid(own.get(new Key(connection.name(), subject)), connection);
    }

    private Optional<Entry> valid(@Nullable Entry entry, Connection connection) {
        return entry != null && entry.revision() == connection.revision() && clock.millis() < entry.until()
                ? Optional.of(entry)
                : Optional.empty();
    }

    private Entry entry(Connection connection, @Nullable UpstreamProtocol dialect) {
        return new Entry(connection.revision(), dialect, clock.millis() + REMEMBER_FOR.toMillis());
    }
}
