package dev.keyway.admin.policy;

import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.admin.events.EventFilterParser;
import dev.keyway.admin.pinning.ToolPinStore;
import dev.keyway.common.JsonFields;
import dev.keyway.common.rule.RuleCondition;
import dev.keyway.common.rule.RuleVariable;
import dev.keyway.config.CatalogReader;
import dev.keyway.config.ConfigException;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpStatus;
import io.micronaut.json.tree.JsonNode;
import io.micronaut.serde.annotation.Serdeable;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Semaphore;

/** Runs draft personas and rules over the calls of the history, with each subject's groups as they are now. */
@Singleton
public final class PolicyReplay {
    /** The request's body. Its personas stand for all of them. A list that is left out stops nobody; with neither, the saved ones are replayed. */
    @Serdeable
    public record Draft(
            @Nullable List<JsonNode> personas,
            @Nullable List<JsonNode> rules,
            @Nullable Instant since,
            @Nullable Instant until) {}

    public static final Duration USUAL_SPAN = Duration.ofDays(7);

    private static final int MOST_REMEMBERED_SUBJECTS = 100_000;

    /** Each takes a core for a while, and holds its counts. */
    private final Semaphore running = new Semaphore(2);

    private final CatalogEditor catalog;
    private final AuditClient history;
    private final AuthAdminClient authServer;
    private final ToolPinStore pins;
    private final Clock clock;
    private final DraftWarnings warnings;

    PolicyReplay(
            CatalogEditor catalog,
            AuditClient history,
            AuthAdminClient authServer,
            ToolPinStore pins,
            Clock clock,
            DraftWarnings warnings) {
        this.warnings = warnings;
        this.catalog = catalog;
        this.history = history;
        this.authServer = authServer;
        this.pins = pins;
        this.clock = clock;
    }

    /** Faults in the draft are a {@link ConfigException}. */
    ReplayReport run(JsonFields body, Duration patience) {
        CatalogReader draft = CatalogReader.draft(body, List.of("since", "until"));
        Instant until = time(body, "until").orElseGet(clock::instant);
        Instant since = time(body, "since").orElse(until.minus(USUAL_SPAN));
        if (!since.isBefore(until)) {
            throw RefusalException.badRequest("The time since must be before until.");
        }
        Catalog saved = catalog.read();
        return body.has("personas") || body.has("rules")
                ? run(draft.personas(), draft.rules(), since, until, patience)
                : run(saved.personas(), saved.rules(), since, until, patience);
    }

    /** Over the usual span. */
    public ReplayReport run(List<Persona> personas, List<Rule> rules, Duration patience) {
        Instant now = clock.instant();
        return run(personas, rules, now.minus(USUAL_SPAN), now, patience);
    }

    private ReplayReport run(
            List<Persona> personas, List<Rule> rules, Instant since, Instant until, Duration patience) {
        if (!running.tryAcquire()) {
            throw RefusalException.of(
                    HttpStatus.TOO_MANY_REQUESTS, "Two replays are running. Try again when one has ended.");
        }
        try {
            long deadline = System.nanoTime() + patience.toNanos();
            boolean byMinute =
                    rules.stream().anyMatch(rule -> RuleCondition.of(rule).reads(RuleVariable.NOW));
            Catalog saved = catalog.read();
            ReplayTally tally = new ReplayTally(saved.routes(), personas, rules, new PinnedAnnotations(pins, saved));
            Map<String, Optional<AuthAdminClient.DescribedSubject>> subjects = new HashMap<>();
            Long next = null;
            do {
                AuditClient.Usage page = history.usage(new AuditClient.UsageQuery(since, until, byMinute, next));
                describe(page, subjects);
                tally.skip(page.batches());
                page.uses()
                        .forEach(one -> tally.add(
                                one.use(),
                                one.calls(),
                                subjects.getOrDefault(one.use().subject(), Optional.empty())));
                next = page.next();
            } while (next != null && System.nanoTime() - deadline < 0);
            return tally.report(since, until, next == null, warnings.of(personas, rules, saved));
        } finally {
            running.release();
        }
    }

    private void describe(AuditClient.Usage page, Map<String, Optional<AuthAdminClient.DescribedSubject>> subjects) {
        if (subjects.size() > MOST_REMEMBERED_SUBJECTS) {
            subjects.clear();
        }
        List<String> unknown = page.uses().stream()
                .map(one -> one.use().subject())
                .distinct()
                .filter(id -> !subjects.containsKey(id))
                .toList();
        if (!unknown.isEmpty()) {
            unknown.forEach(id -> subjects.put(id, Optional.empty()));
            authServer
                    .describe(new AuthAdminClient.SubjectIds(unknown))
                    .forEach(one -> subjects.put(one.id(), Optional.of(one)));
        }
    }

    private static Optional<Instant> time(JsonFields body, String key) {
        return body.has(key)
                ? Optional.of(EventFilterParser.time(
                        "The member " + key, body.text(key).orElse("")))
                : Optional.empty();
    }
}
