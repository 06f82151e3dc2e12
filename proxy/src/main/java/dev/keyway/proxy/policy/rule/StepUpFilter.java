package dev.keyway.proxy.policy.rule;

import static java.util.Objects.requireNonNull;

import dev.keyway.contracts.auth.ApprovalClient;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.proxy.jsonrpc.RuleRefusal;
import dev.keyway.proxy.policy.FilteredRequest;
import dev.keyway.proxy.upstream.AccessCheck;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicReference;

/** The effect {@code step_up}: the call needs a recent sign-in of its person, made for its grant. */
public final class StepUpFilter extends RuleFilter {
    private final ApprovalClient authServer;

    public StepUpFilter(RuleMatcher matcher, ApprovalClient authServer) {
        super(Rule.Effect.STEP_UP, matcher);
        this.authServer = authServer;
    }

    @Override
    CompletableFuture<FilteredRequest> enforce(
            FilteredRequest request, RuledCall call, List<RuleMatcher.Match> matches) {
        if (call.token().machine()) {
            throw new RuleRefusal(
                    matches.get(0).rule(),
                    "needs_person",
                    "This call needs a person's fresh sign-in, so a machine client cannot make it.");
        }
        // The person may sign in again while the call runs, so sign-ins that are too old are read anew.
        AtomicReference<List<ApprovalClient.StepUp>> known = new AtomicReference<>(List.of());
        AccessCheck recent = () -> matches.stream().allMatch(match -> isMet(match.rule(), requireNonNull(known.get())))
                ? AccessCheck.PASSED
                : authServer.stepUps(call.token().grant()).thenApply(signIns -> {
                    known.set(signIns);
                    matches.forEach(match -> requireRecent(call, match.rule(), signIns));
                    return true;
                });
        return recent.ask().thenApply(any -> request.withSendCheck(recent));
    }

    private boolean isMet(Rule rule, List<ApprovalClient.StepUp> signIns) {
        Instant oldest = matcher.clock.instant().minus(requireNonNull(rule.maxAge()));
        return signIns.stream()
                .anyMatch(signIn -> signIn.authTime().isAfter(oldest)
                        && (rule.acrValues().isEmpty() || rule.acrValues().contains(signIn.acr())));
    }

    private void requireRecent(RuledCall call, Rule rule, List<ApprovalClient.StepUp> signIns) {
        if (!isMet(rule, signIns)) {
            throw new RuleRefusal(
                    rule,
                    "step_up_required",
                    "This call needs a fresh sign-in. Sign in again, then repeat the call:",
                    call.link(ApprovalClient.stepUpPath(call.token().grant(), rule.name())));
        }
    }
}
