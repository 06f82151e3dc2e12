package dev.keyway.proxy.policy.filter;

import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.auth.ApprovalClient;
import dev.keyway.proxy.cache.ToolPinCache;
import dev.keyway.proxy.policy.FilterList;
import dev.keyway.proxy.policy.rule.ApprovalFilter;
import dev.keyway.proxy.policy.rule.AuthZenClient;
import dev.keyway.proxy.policy.rule.DenyRuleFilter;
import dev.keyway.proxy.policy.rule.ExternalRuleFilter;
import dev.keyway.proxy.policy.rule.RedactFilter;
import dev.keyway.proxy.policy.rule.RuleMatcher;
import dev.keyway.proxy.policy.rule.StepUpFilter;
import io.micronaut.context.annotation.Factory;
import jakarta.inject.Singleton;
import java.util.List;

/** The one list of policies. A new policy is a {@code CallFilter} and a line here. */
@Factory
final class Filters {
    /** Requests and responses pass them in this order. Those before the rename see each upstream's own names and definitions. Whatever can refuse a call comes before an approver is asked. */
    @Singleton
    FilterList inOrder(
            ToolPinCache pins,
            KeywayConfig config,
            RuleMatcher rules,
            AuthZenClient engine,
            ApprovalClient authServer) {
        return new FilterList(List.of(
                new PersonaFilter(),
                new HideFilter(),
                new SuspensionFilter(),
                new MachineCallerFilter(),
                new ConsentFilter(),
                new DenyRuleFilter(rules),
                new PinningFilter(pins),
                new RenameFilter(),
                new LongNameWarningFilter(),
                new ExternalRuleFilter(rules, engine),
                new StepUpFilter(rules, authServer),
                new ApprovalFilter(rules, authServer),
                new RedactFilter(rules),
                new RateLimitFilter(config.limits().calls())));
    }
}
