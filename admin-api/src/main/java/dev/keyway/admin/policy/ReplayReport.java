package dev.keyway.admin.policy;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import java.time.Instant;
import java.util.List;

/**
 * What draft personas and rules would have done to the calls that ran.
 *
 * @param calls how many named a tool, prompt or resource
 * @param stopped how many of them the draft would have denied, or held for an approval or a fresh sign-in
 * @param skipped calls of subjects and routes that no longer exist, and batches, whose names are not stored
 * @param complete false if the time ran out before the oldest calls were reached
 * @param truncated whether there were more stops than are listed
 * @param stops the most frequent first
 * @param warnings about the draft itself
 */
@Serdeable(naming = SnakeCaseStrategy.class)
public record ReplayReport(
        Instant since,
        Instant until,
        long calls,
        long stopped,
        long skipped,
        boolean complete,
        boolean truncated,
        List<Stop> stops,
        List<NotJudged> notJudged,
        List<String> warnings) {

    /** Without a rule, the personas would have stopped these calls. The tool is {@code <connection>__<name>}. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    public record Stop(
            String subject,
            String subjectName,
            String tool,
            @Nullable String rule,
            String effect,
            long calls) {}

    /** A rule that the history cannot answer for, and how many calls it would have looked at. */
    @Serdeable
    public record NotJudged(String rule, String why, long calls) {}

    /** Whether someone should look at it before they save the draft. */
    public boolean needsAttention() {
        return stopped > 0 || !complete || notJudged.stream().anyMatch(rule -> rule.calls() > 0);
    }
}
