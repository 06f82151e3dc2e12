package dev.keyway.admin.policy;

import dev.keyway.common.rule.RuleCondition;
import dev.keyway.common.rule.RuleInput;
import dev.keyway.common.rule.RuleVariable;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.auth.RuleSubject;
import dev.keyway.contracts.catalog.AccessGlobs;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.catalog.Rule;
import io.micronaut.core.annotation.Nullable;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;

/** Judges the calls of one replay, and counts. Its memory does not grow with their number. */
final class ReplayTally {
    private static final int MOST_COUNTED = 50_000;
    private static final int MOST_LISTED = 1000;

    private record Key(
            String subject,
            String subjectName,
            String tool,
            @Nullable String rule,
            Rule.Effect effect) {}

    private final Map<String, Route> routes;
    private final List<Persona> personas;
    private final List<Rule> rules;
    private final PinnedAnnotations annotations;
    private final Map<Key, Long> stops = new HashMap<>();
    private final Map<String, Long> unjudged = new HashMap<>();
    private long calls;
    private long stopped;
    private long skipped;
    private boolean truncated;

    ReplayTally(List<Route> routes, List<Persona> personas, List<Rule> rules, PinnedAnnotations annotations) {
        this.routes = routes.stream().collect(Collectors.toMap(Route::slug, Function.identity()));
        this.personas = personas;
        this.rules = rules;
        this.annotations = annotations;
    }

    void skip(long count) {
        skipped += count;
    }

    void add(AuditClient.Use use, long count, Optional<AuthAdminClient.DescribedSubject> who) {
        Route route = routes.get(use.route());
        if (route == null || who.isEmpty()) {
            skip(count);
            return;
        }
        String name = upstreamsName(route, use);
        if (name.equals("connect") && (route.aggregate() || route.offersConnectTool())) {
            skip(count); // most likely Keyway's own tool, which no rule sees
            return;
        }
        calls += count;
        RuleSubject subject = who.get().facts();
        String qualified = Route.qualify(use.connection(), name);
        AccessGlobs globs = new AccessGlobs(
                List.of(), AccessGlobs.of(route, personas, subject.groups()).personas());
        if (globs.firstDeny(qualified).isPresent()
                || globs.firstAllow(qualified).isEmpty()) {
            stopped += count;
            count(new Key(use.subject(), who.get().name(), qualified, null, Rule.Effect.DENY), count);
            return;
        }
        boolean stops = false;
        for (Rule rule : rules) {
            if (!(use.method().equals("tools/call") || rule.effect() == Rule.Effect.REDACT)
                    || !rule.covers(use.connection(), name)
                    || !RuleCondition.of(rule)
                            .evaluate(new RuleInput(
                                    subject,
                                    use.client(),
                                    use.route(),
                                    use.connection(),
                                    name,
                                    annotations.of(rule, use.connection(), name),
                                    null,
                                    use.minute()))
                            .applies()) {
                continue;
            }
            if (whyNotJudged(rule).isPresent()) {
                unjudged.merge(rule.name(), count, Long::sum);
            } else {
                stops = true;
                count(
                        new Key(
                                use.subject(),
                                who.get().name(),
                                qualified,
                                rule.name(),
                                subject.machine() && rule.needsCallerInPerson() ? Rule.Effect.DENY : rule.effect()),
                        count);
            }
        }
        stopped += stops ? count : 0;
    }

    ReplayReport report(Instant since, Instant until, boolean complete, List<String> warnings) {
        return new ReplayReport(
                since,
                until,
                calls,
                stopped,
                skipped,
                complete,
                truncated || stops.size() > MOST_LISTED,
                stops.entrySet().stream()
                        .map(one -> new ReplayReport.Stop(
                                one.getKey().subject(),
                                one.getKey().subjectName(),
                                one.getKey().tool(),
                                one.getKey().rule(),
                                one.getKey().effect().word(),
                                one.getValue()))
                        .sorted(Comparator.comparingLong(ReplayReport.Stop::calls)
                                .reversed()
                                .thenComparing(ReplayReport.Stop::subjectName)
                                .thenComparing(ReplayReport.Stop::tool))
                        .limit(MOST_LISTED)
                        .toList(),
                rules.stream()
                        .flatMap(rule -> whyNotJudged(rule)
                                .map(why -> new ReplayReport.NotJudged(
                                        rule.name(), why, unjudged.getOrDefault(rule.name(), 0L)))
                                .stream())
                        .toList(),
                warnings);
    }

    private void count(Key key, long count) {
        if (stops.size() < MOST_COUNTED || stops.containsKey(key)) {
            stops.merge(key, count, Long::sum);
        } else {
            truncated = true;
        }
    }

    private static Optional<String> whyNotJudged(Rule rule) {
        if (RuleCondition.of(rule).reads(RuleVariable.ARGS)) {
            return Optional.of("Its condition reads the arguments, which are not stored.");
        }
        return switch (rule.effect()) {
            case EXTERNAL -> Optional.of("Its policy engine gets the arguments, which are not stored.");
            case REDACT -> Optional.of("It reads results, which are not stored. It stops no call.");
            case DENY, STEP_UP, APPROVE -> Optional.empty();
        };
    }

    /** The history has the client's name for it. This undoes the route's renaming and an aggregate's prefix, as they are now. */
    private static String upstreamsName(Route route, AuditClient.Use use) {
        String prefix = Route.qualify(use.connection(), "");
        for (Route.ToolOverride override : route.tools()) {
            if (use.method().equals("tools/call")
                    && use.name().equals(override.name())
                    && override.tool().startsWith(prefix)) {
                return override.tool().substring(prefix.length());
            }
        }
        int at = route.aggregate() ? use.name().indexOf(prefix) : -1;
        return at < 0
                ? use.name()
                : (use.name().startsWith("ui://") ? "ui://" : "") + use.name().substring(at + prefix.length());
    }
}
