package dev.keyway.runtime.catalog;

import java.time.Duration;

/** How long a cache may trust what its owner said. */
public final class CacheFreshness {
    /** Short enough that a round, with its calls, ends within 30 seconds of the last. */
    public static final Duration REVALIDATE_EVERY = Duration.ofSeconds(25);

    /** How much longer an entry serves when its owner cannot be reached. */
    static final Duration OUTAGE_GRACE = Duration.ofMinutes(5);

    private static final long LONGEST_UNCONFIRMED =
            REVALIDATE_EVERY.plus(OUTAGE_GRACE).toMillis();

    private CacheFreshness() {}

    /** Times are in milliseconds. */
    public static boolean isUsable(long confirmedAt, long now) {
        return now - confirmedAt < LONGEST_UNCONFIRMED;
    }
}
