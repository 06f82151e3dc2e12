package dev.keyway.auth.approval;

import static java.util.Objects.requireNonNull;

import dev.keyway.auth.grant.Grant;
import dev.keyway.auth.grant.GrantRepository;
import dev.keyway.auth.session.BrowserSessions;
import dev.keyway.common.net.Urls;
import dev.keyway.contracts.auth.ApprovalClient;
import dev.keyway.contracts.catalog.Rule;
import dev.keyway.contracts.event.EventType;
import dev.keyway.database.outbox.Outbox;
import io.micronaut.scheduling.annotation.Scheduled;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.net.URI;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.TreeSet;
import java.util.UUID;

/** Says whether a call has the approvals that it needs, asks for those that it lacks, and uses them up. */
@Singleton
public class ApprovalGate {
    /** From the decision, for a yes and for a no. Nothing extends it, so a call's questions to its client must be answered within it too. */
    static final Duration DECISION_HOLDS = Duration.ofMinutes(15);

    private static final Duration WAITS = Duration.ofHours(1);

    private static final int MOST_WAITING = 20;

    private static final ApprovalClient.Verdict APPROVED =
            new ApprovalClient.Verdict(ApprovalClient.Outcome.APPROVED, null, null);

    private final ApprovalRepository approvals;
    private final ApprovalSecrets secrets;
    private final GrantRepository grants;
    private final BrowserSessions people;
    private final Outbox outbox;
    private final Clock clock;

    ApprovalGate(
            ApprovalRepository approvals,
            ApprovalSecrets secrets,
            GrantRepository grants,
            BrowserSessions people,
            Outbox outbox,
            Clock clock) {
        this.approvals = approvals;
        this.secrets = secrets;
        this.grants = grants;
        this.people = people;
        this.outbox = outbox;
        this.clock = clock;
    }

    /** A call needs a yes for each of its rules, and uses them all or none. */
    @Transactional
    ApprovalClient.Verdict check(ApprovalClient.Question question) {
        Grant grant = lock(question.call()).orElse(null);
        if (grant == null) {
            return new ApprovalClient.Verdict(ApprovalClient.Outcome.GRANT_ENDED, null, null);
        }
        boolean isNew =
                question.purpose() == ApprovalClient.Purpose.ASK || question.purpose() == ApprovalClient.Purpose.SEND;
        List<Approval> given = new ArrayList<>();
        List<Approval> waiting = new ArrayList<>();
        List<Rule> unasked = new ArrayList<>();
        for (Rule rule : question.rules()) {
            List<Approval> known =
                    withoutLapsed(approvals.ofCall(grant.id(), callHash(question.call(), rule), clock.instant()));
            Approval found = known.stream()
                    .filter(one -> isUsableBy(one, question))
                    .findFirst()
                    .or(() -> known.stream()
                            .filter(one -> isNew && one.state() == Approval.State.APPROVED)
                            .findFirst())
                    .or(() -> known.stream()
                            .filter(one -> isNew && one.state() != Approval.State.USED)
                            .findFirst())
                    .orElse(null);
            if (found == null && !isNew) {
                return new ApprovalClient.Verdict(ApprovalClient.Outcome.LAPSED, rule.name(), null);
            }
            if (found == null) {
                unasked.add(rule);
            } else if (found.state() == Approval.State.DENIED) {
                return verdict(ApprovalClient.Outcome.DENIED, found);
            } else {
                (found.state() == Approval.State.WAITING ? waiting : given).add(found);
            }
        }
        if (!unasked.isEmpty() && approvals.waiting(grant.subject(), clock.instant()) + unasked.size() > MOST_WAITING) {
            return new ApprovalClient.Verdict(
                    ApprovalClient.Outcome.TOO_MANY, unasked.get(0).name(), null);
        }
        unasked.forEach(rule -> waiting.add(open(grant, rule, question)));
        if (!waiting.isEmpty()) {
            return verdict(ApprovalClient.Outcome.WAITING, waiting.get(0));
        }
        if (question.purpose() == ApprovalClient.Purpose.SEND || question.purpose() == ApprovalClient.Purpose.RESEND) {
            given.forEach(one -> approvals.use(one.id(), question.callId(), null));
        }
        return APPROVED;
    }

    @Transactional
    ApprovalClient.Verdict pause(ApprovalClient.Question question) {
        lock(question.call())
                .ifPresent(grant -> question.rules()
                        .forEach(rule ->
                                approvals.ofCall(grant.id(), callHash(question.call(), rule), clock.instant()).stream()
                                        .filter(one -> isUsedBy(one, question))
                                        .findFirst()
                                        .ifPresent(
                                                one -> approvals.use(one.id(), question.callId(), question.state()))));
        return APPROVED;
    }

    @Scheduled(initialDelay = "1m", fixedDelay = "5m")
    void sweep() {
        approvals.deleteByExpiresAtBefore(clock.instant());
    }

    private Optional<Grant> lock(ApprovalClient.ToolCall call) {
        approvals.takeTurn(call.subject());
        return grants.lock(call.grant()).filter(grant -> grant.subject().equals(call.subject()));
    }

    private static boolean isUsedBy(Approval approval, ApprovalClient.Question question) {
        return question.callId().equals(approval.usedBy());
    }

    /** A used approval lets its call be sent again only as the upstream has asked. An upstream need not give a state, so even what looks new may be such a call. */
    private static boolean isUsableBy(Approval approval, ApprovalClient.Question question) {
        boolean pausedInThisState =
                approval.pausedState() != null && approval.pausedState().equals(question.state());
        return switch (question.purpose()) {
            case ASK, SEND -> pausedInThisState;
            case RETRY -> approval.state() == Approval.State.USED;
            case RESEND ->
                question.state() != null
                        ? pausedInThisState
                        : approval.pausedState() != null && isUsedBy(approval, question);
            case CONTINUE -> isUsedBy(approval, question);
        };
    }

    /** A yes counts only while whoever gave it could still give it. */
    private List<Approval> withoutLapsed(List<Approval> known) {
        List<Approval> live = new ArrayList<>();
        for (Approval one : known) {
            if ((one.state() == Approval.State.APPROVED || one.state() == Approval.State.USED)
                    && people.current(requireNonNull(one.decidedBy()))
                            .filter(one::mayBeApprovedBy)
                            .isEmpty()) {
                approvals.deleteById(one.id());
            } else {
                live.add(one);
            }
        }
        return live;
    }

    private Approval open(Grant grant, Rule rule, ApprovalClient.Question question) {
        ApprovalClient.ToolCall call = question.call();
        Instant now = clock.instant().truncatedTo(ChronoUnit.MICROS);
        Approval approval = new Approval(
                UUID.randomUUID(),
                grant.id(),
                grant.subject(),
                callHash(call, rule),
                secrets.hash(List.of(call.arguments().reveal())),
                rule.name(),
                rule.message(),
                rule.approvers(),
                call.connection(),
                Urls.origin(URI.create(call.upstream())),
                call.tool(),
                Approval.State.WAITING,
                null,
                null,
                null,
                now,
                now.plus(WAITS));
        secrets.keepArguments(approval.id(), call.arguments(), approval.expiresAt());
        approvals.save(approval);
        outbox.record(EventType.APPROVAL_REQUESTED, approval.event(grant, grant.subject(), question.cause()));
        return approval;
    }

    private String callHash(ApprovalClient.ToolCall call, Rule rule) {
        return secrets.hash(List.of(
                call.grant().toString(),
                call.connection(),
                call.upstream(),
                call.tool(),
                call.arguments().reveal(),
                rule.name(),
                String.join("\n", new TreeSet<>(rule.approvers()))));
    }

    private static ApprovalClient.Verdict verdict(ApprovalClient.Outcome outcome, Approval approval) {
        return new ApprovalClient.Verdict(outcome, approval.rule(), approval.id());
    }
}
