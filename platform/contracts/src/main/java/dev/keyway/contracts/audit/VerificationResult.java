package dev.keyway.contracts.audit;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import java.time.LocalDate;
import java.util.UUID;

/** Whether the auth events are as they were stored. It counts the events that were found good, and names the first problem. */
@Serdeable
public record VerificationResult(
        boolean intact, long checked, @Nullable Finding problem) {
    /**
     * What is wrong at a position in one day's chain.
     *
     * @param kind altered, inserted, removed, truncated or replaced
     * @param event the event that stands there, if one does
     * @param after the last good event before it
     */
    @Serdeable
    public record Finding(
            String kind,
            LocalDate day,
            long position,
            @Nullable UUID event,
            @Nullable UUID after,
            String detail) {}
}
