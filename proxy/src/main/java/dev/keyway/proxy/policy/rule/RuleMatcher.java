package dev.keyway.proxy.policy.rule;

import dev.keyway.common.rule.CallArguments;
import dev.keyway.common.rule.RedactionPattern;
import dev.keyway.common.rule.RuleCondition;
import dev.keyway.common.rule.RuleVariable;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.ProxySettings;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.contracts.event.EventType;
import dev.keyway.proxy.audit.CallEventPublisher;
import dev.keyway.proxy.cache.ToolAnnotationCache;
import dev.keyway.proxy.jsonrpc.EagerAsync;
import dev.keyway.runtime.catalog.CatalogCache;
import io.micronaut.context.annotation.Context;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.function.Function;
import reactor.core.scheduler.Schedulers;

/** Finds the rules that apply to a call, and records those that only log. */
@Singleton
@Context
public final class RuleMatcher {
    /** A rule that applies. Its condition is true, or has this failure. */
    record Match(Rule rule, @Nullable String failure, boolean ambiguous) {}

    static final Executor WORKERS = task -> Schedulers.boundedElastic().schedule(task);

    private static final int LARGEST_ON_THE_LOOP = 8 << 10;
    private static final int LARGEST_WITH_LOOPS = 512;

    private static final CompletableFuture<Map<String, CallArguments>> NO_ANNOTATIONS =
            CompletableFuture.completedFuture(Map.of());

    final Clock clock;
    private final ToolAnnotationCache annotations;
    private final CallEventPublisher events;

    RuleMatcher(ToolAnnotationCache annotations, CallEventPublisher events, CatalogCache catalog, Clock clock) {
        this.annotations = annotations;
        this.events = events;
        this.clock = clock;
        // The first compilation takes about a second, which an event loop should not spend.
        catalog.onChange(() -> catalog.rules().forEach(rule -> {
            var unused = RuleCondition.of(rule);
            rule.patterns().forEach(RedactionPattern::of);
        }));
    }

    /** Goes on with the rules that apply. For a large call it does so on a worker, since reading it could hold up an event loop's other calls. */
    <T> CompletableFuture<T> judge(RuledCall call, List<Rule> rules, Function<List<Match>, CompletableFuture<T>> next) {
        CompletableFuture<Map<String, CallArguments>> known = annotationsFor(call.connection, rules);
        Function<Map<String, CallArguments>, CompletableFuture<T>> step =
                found -> next.apply(matches(call, rules, found));
        return isCostly(call, rules) ? known.thenComposeAsync(step, WORKERS) : EagerAsync.then(known, step);
    }

    private static boolean isCostly(RuledCall call, List<Rule> rules) {
        for (int i = 0; i < rules.size() && call.size() > LARGEST_WITH_LOOPS; i++) {
            RuleCondition condition = RuleCondition.of(rules.get(i));
            boolean reads = condition.reads(RuleVariable.ARGS)
                    || rules.get(i).effect() == Rule.Effect.APPROVE
                    || rules.get(i).effect() == Rule.Effect.EXTERNAL;
            if (reads && (condition.loops() || call.size() > LARGEST_ON_THE_LOOP)) {
                return true;
            }
        }
        return false;
    }

    private CompletableFuture<Map<String, CallArguments>> annotationsFor(Connection connection, List<Rule> rules) {
        for (Rule rule : rules) {
            if (RuleCondition.of(rule).reads(RuleVariable.TOOL_ANNOTATIONS)
                    && connection.handling().pinning() != ProxySettings.Pinning.OFF) {
                return annotations.find(connection.name());
            }
        }
        return NO_ANNOTATIONS;
    }

    List<Match> matches(RuledCall call, List<Rule> rules, Map<String, CallArguments> known) {
        List<Match> matches = new ArrayList<>(1);
        for (Rule rule : rules) {
            try {
                RuleCondition.Result result = call.evaluate(rule, known, clock);
                if (result.applies()) {
                    matches.add(new Match(rule, result.failure(), false));
                }
            } catch (CallArguments.Ambiguous ambiguity) {
                matches.add(new Match(rule, ambiguity.getMessage(), true));
            }
        }
        return matches;
    }

    /** The event does not say how a condition failed, since that can quote the arguments. */
    void log(RuledCall call, Match match) {
        events.record(
                EventType.RULE_MATCHED,
                call.matched(
                        match.rule(),
                        match.ambiguous()
                                ? "The arguments are ambiguous."
                                : match.failure() != null ? "The condition could not be evaluated." : null));
    }
}
