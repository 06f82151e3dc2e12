package dev.keyway.auth.approval;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.runtime.catalog.CatalogCache;
import io.micronaut.context.annotation.Context;
import io.micronaut.scheduling.annotation.Scheduled;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Ends the requests of a rule that is deleted, stops asking for approval, or gets other approvers. They could no longer let a call through. */
@Singleton
@Context
final class ApprovalRuleWatcher {
    private static final Logger LOG = LoggerFactory.getLogger(ApprovalRuleWatcher.class);

    /** A proxy may hear of a new rule this much earlier. */
    private static final Duration CATALOG_LAG = Duration.ofMinutes(1);

    private record Asking(String rule, Set<String> approvers) {}

    private final CatalogCache catalog;
    private final ApprovalRepository approvals;
    private final ApprovalSecrets secrets;
    private final Clock clock;
    private Set<Asking> before = Set.of();

    ApprovalRuleWatcher(CatalogCache catalog, ApprovalRepository approvals, ApprovalSecrets secrets, Clock clock) {
        this.catalog = catalog;
        this.approvals = approvals;
        this.secrets = secrets;
        this.clock = clock;
        catalog.onChange(() -> follow(false));
    }

    /** For what a failure or a restart has left. */
    @Scheduled(initialDelay = "1m", fixedDelay = "1m")
    void sweep() {
        if (catalog.isReady()) {
            follow(true);
        }
    }

    private synchronized void follow(boolean sweeps) {
        Set<Asking> now = catalog.rules().stream()
                .filter(rule -> rule.effect() == Rule.Effect.APPROVE && rule.enforces())
                .map(rule -> new Asking(rule.name(), Set.copyOf(rule.approvers())))
                .collect(Collectors.toSet());
        try {
            for (Approval approval : sweeps || !now.containsAll(before) ? approvals.findAll() : List.<Approval>of()) {
                Asking asking = new Asking(approval.rule(), Set.copyOf(approval.approvers()));
                if (!now.contains(asking)
                        && (before.contains(asking)
                                || approval.requestedAt()
                                        .isBefore(clock.instant().minus(CATALOG_LAG)))) {
                    approvals.deleteById(approval.id());
                    secrets.deleteArguments(approval.id());
                }
            }
            before = now;
        } catch (RuntimeException e) {
            LOG.warn("Cannot end the requests of changed rules, and will try again: {}", ExceptionCauses.summary(e));
        }
    }
}
