package dev.keyway.auth.approval;

import dev.keyway.contracts.catalog.Rule;
import dev.keyway.runtime.catalog.CatalogCache;
import io.micronaut.context.annotation.Context;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** Ends the requests of a rule that is deleted, stops asking for approval, or gets other approvers. They could no longer let a call through. */
@Singleton
@Context
final class ApprovalRuleWatcher {
    private record Asking(String rule, Set<String> approvers) {}

    private final ApprovalRepository approvals;
    private final ApprovalSecrets secrets;

    /** Only a rule that this replica has seen counts as gone, since a proxy may hear of a new one first. */
    private Set<Asking> before = Set.of();

    ApprovalRuleWatcher(CatalogCache catalog, ApprovalRepository approvals, ApprovalSecrets secrets) {
        this.approvals = approvals;
        this.secrets = secrets;
        catalog.onChange(() -> follow(catalog.rules()));
    }

    private synchronized void follow(List<Rule> rules) {
        Set<Asking> now = rules.stream()
                .filter(rule -> rule.effect() == Rule.Effect.APPROVE && rule.enforces())
                .map(rule -> new Asking(rule.name(), Set.copyOf(rule.approvers())))
                .collect(Collectors.toSet());
        List<Asking> gone =
                before.stream().filter(asking -> !now.contains(asking)).toList();
        before = now;
        for (Asking asking : gone) {
            for (Approval approval : approvals.findByRule(asking.rule())) {
                if (Set.copyOf(approval.approvers()).equals(asking.approvers())) {
                    approvals.deleteById(approval.id());
                    secrets.deleteArguments(approval.id());
                }
            }
        }
    }
}
