package dev.keyway.contracts.audit;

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
    public record Match(EventField field, String value) {}

    /** Whether the history can be asked about this time. */
    public static boolean isInRange(Instant time) {
        return !time.isBefore(Instant.EPOCH) && time.isBefore(LATEST);
    }
}
