package dev.keyway.proxy.policy.rule;

import dev.keyway.contracts.catalog.Rule;
import dev.keyway.proxy.jsonrpc.EagerAsync;
import dev.keyway.proxy.jsonrpc.RuleRefusal;
import dev.keyway.proxy.policy.FilteredRequest;
import dev.keyway.proxy.upstream.AccessCheck;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;

/** The effect {@code external}: a policy engine decides. */
public final class ExternalRuleFilter extends RuleFilter {

    /** Calls do not wait for a rule in log mode, so nothing else would limit its questions. */
    private static final int MOST_UNAWAITED = 256;

    private final AuthZenClient engine;
    private final Semaphore unawaited = new Semaphore(MOST_UNAWAITED);

    public ExternalRuleFilter(RuleMatcher matcher, AuthZenClient engine) {
        super(Rule.Effect.EXTERNAL, matcher);
        this.engine = engine;
    }

    @Override
    CompletableFuture<FilteredRequest> enforce(
            FilteredRequest request, RuledCall call, List<RuleMatcher.Match> matches) {
        if (!call.token().ruleSubject().hasKnownGroups()) {
            throw new RuleRefusal(
                    matches.get(0).rule(),
                    "unknown_groups",
                    "Keyway could not read your groups, so the policy engine cannot decide on this call. Sign in again.");
        }

        AccessCheck permitted = () -> CompletableFuture.allOf(matches.stream()
                        .map(match -> require(match.rule(), call))
                        .toArray(CompletableFuture<?>[]::new))
                .thenApply(all -> true);
        return permitted.ask().thenApply(any -> request.withSendCheck(afterAWait(permitted)));
    }

    @Override
    void observe(RuledCall call, RuleMatcher.Match match) {
        if (!call.token().ruleSubject().hasKnownGroups() || !unawaited.tryAcquire()) {
            matcher.log(call, match);
            return;
        }
        var unused = EagerAsync.attempt(() -> engine.evaluate(match.rule(), call))
                .whenComplete((decision, ambiguity) -> {
                    unawaited.release();
                    if (decision != AuthZenClient.Decision.PERMIT) {
                        matcher.log(call, match);
                    }
                });
    }

    private CompletableFuture<Boolean> require(Rule rule, RuledCall call) {
        return engine.evaluate(rule, call).thenApply(decision -> switch (decision) {
            case PERMIT -> true;
            case DENY ->
                throw new RuleRefusal(
                        rule,
                        "rule_denied",
                        rule.message() == null ? "The policy engine denies this call (rule " + rule.name() + ")." : "");
            case NO_ANSWER ->
                throw new RuleRefusal(
                        rule,
                        "policy_engine_unavailable",
                        "The policy engine gave no answer, so this call is denied (rule " + rule.name()
                                + "). Try again later.");
        });
    }
}
