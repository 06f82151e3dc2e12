package dev.keyway.contracts.audit;

import dev.keyway.contracts.LowerCaseEnum;
import io.micronaut.serde.annotation.Serdeable;
import java.time.Instant;
import java.util.List;

/** The roll-up of calls, summed for each step of time and outcome, and apart for each of the dimensions in {@code by}. */
@Serdeable
public record CallQuery(
        List<Match> matches, List<Dimension> by, Step step, Instant since, Instant until, int skip, int limit) {
    @Serdeable
    public enum Dimension implements LowerCaseEnum {
        ROUTE,
        CONNECTION,
        TOOL
    }

    @Serdeable
    public enum Step implements LowerCaseEnum {
        MINUTE,
        HOUR,
        DAY
    }

    @Serdeable
    public record Match(Dimension dimension, String value) {}
}
