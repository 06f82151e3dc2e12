package dev.keyway.contracts.audit;

import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.event.EventData;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import java.time.Instant;
import java.util.List;

/** Events of any of these types, or of all if there are none, from {@code since} up to but not including {@code until}. */
@Serdeable
public record EventFilter(
        List<Match> matches,
        List<String> types,
        @Nullable Instant since,
        @Nullable Instant until) {
    private static final Instant LATEST = Instant.parse("9999-01-01T00:00:00Z");

    @Serdeable
    public record Match(EventField field, String value) {
        /** A tool is found with or without the prefix of its connection, so one search covers relays and aggregates. */
        public boolean holdsFor(EventData data) {
            String actual = field.of(data);
            String connection = data.connection();
            return value.equals(actual)
                    || (field == EventField.TOOL
                            && actual != null
                            && connection != null
                            && (value.equals(Route.qualify(connection, actual))
                                    || actual.equals(Route.qualify(connection, value))));
        }
    }

    /** Whether the history can be asked about this time. */
    public static boolean isInRange(Instant time) {
        return !time.isBefore(Instant.EPOCH) && time.isBefore(LATEST);
    }
}
