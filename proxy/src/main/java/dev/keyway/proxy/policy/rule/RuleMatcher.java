package dev.keyway.proxy.policy.rule;

import dev.keyway.common.rule.CallArguments;
import dev.keyway.common.rule.RedactionPattern;
import dev.keyway.common.rule.RuleCondition;
import dev.keyway.common.rule.RuleVariable;
import dev.keyway.contracts.catalog.Connection;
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

/** Finds the rules that apply to a call, and records those that only log. */
@Singleton
@Context
public final class RuleMatcher {
    /** A rule that applies. Its condition is true, or has this failure. */
    record Match(Rule rule, @Nullable String failure, boolean ambiguous) {}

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

    CompletableFuture<List<Match>> matches(RuledCall call, List<Rule> rules) {
        return EagerAsync.then(
                annotationsFor(call.connection, rules),
                known -> CompletableFuture.completedFuture(matches(call, rules, known)));
    }

    private CompletableFuture<Map<String, CallArguments>> annotationsFor(Connection connection, List<Rule> rules) {
        for (Rule rule : rules) {
            if (RuleCondition.of(rule).reads(RuleVariable.TOOL_ANNOTATIONS)) {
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

    void log(RuledCall call, Rule rule) {
        events.record(EventType.RULE_MATCHED, call.matched(rule));
    }
}
