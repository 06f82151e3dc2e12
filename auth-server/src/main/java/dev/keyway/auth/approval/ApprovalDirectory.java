package dev.keyway.auth.approval;

import dev.keyway.auth.UuidParser;
import dev.keyway.auth.client.ClientRepository;
import dev.keyway.auth.client.RegisteredClient;
import dev.keyway.auth.grant.GrantRepository;
import dev.keyway.auth.session.BrowserSessions;
import dev.keyway.auth.subject.SubjectRepository;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.auth.ApprovalClient;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.runtime.web.RefusalException;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Lists approvals, and describes them for people. */
@Singleton
public final class ApprovalDirectory {
    private static final Pattern CURSOR = Pattern.compile("(\\d{1,17})_(.+)");
    private static final Instant END_OF_TIME = Instant.parse("9999-01-01T00:00:00Z");

    private final ApprovalRepository approvals;
    private final GrantRepository grants;
    private final SubjectRepository subjects;
    private final ClientRepository clients;
    private final BrowserSessions people;
    private final KeywayConfig config;
    private final Clock clock;

    ApprovalDirectory(
            ApprovalRepository approvals,
            GrantRepository grants,
            SubjectRepository subjects,
            ClientRepository clients,
            BrowserSessions people,
            KeywayConfig config,
            Clock clock) {
        this.approvals = approvals;
        this.grants = grants;
        this.subjects = subjects;
        this.clients = clients;
        this.people = people;
        this.config = config;
        this.clock = clock;
    }

    public CursorPage<AuthAdminClient.ShownApproval> search(AuthAdminClient.ApprovalSearch search) {
        Optional<Subject> approver = people.current(search.approver());
        if (!search.approver().isEmpty() && approver.isEmpty()) {
            return new CursorPage<>(List.of(), null);
        }
        Matcher after = CURSOR.matcher(search.after());
        Optional<UUID> afterId = after.matches() ? UuidParser.parse(after.group(2)) : Optional.empty();
        if (!search.after().isEmpty() && afterId.isEmpty()) {
            throw RefusalException.badRequest("The cursor is not one that this list gave.");
        }
        List<Approval> rows = approvals.page(
                search.subject(),
                search.state().toUpperCase(Locale.ROOT),
                search.approver(),
                Stream.concat(
                                Stream.of(Persona.EVERYONE),
                                approver.stream().flatMap(person -> person.groups().stream()))
                        .collect(Collectors.joining("\n")),
                afterId.isPresent()
                        ? Instant.EPOCH.plus(Long.parseLong(after.group(1)), ChronoUnit.MICROS)
                        : END_OF_TIME,
                afterId.orElse(new UUID(0, 0)),
                clock.instant(),
                search.limit() + 1);
        CursorPage<Optional<AuthAdminClient.ShownApproval>> page = CursorPage.of(
                rows,
                search.limit(),
                row -> Instant.EPOCH.until(row.requestedAt(), ChronoUnit.MICROS) + "_" + row.id(),
                this::describe);
        return new CursorPage<>(page.items().stream().flatMap(Optional::stream).toList(), page.nextCursor());
    }

    /** Empty if its grant has just ended. */
    Optional<AuthAdminClient.ShownApproval> describe(Approval approval) {
        return grants.findById(approval.grantId())
                .map(grant -> new AuthAdminClient.ShownApproval(
                        approval.id(),
                        approval.state().word(),
                        approval.rule(),
                        approval.approvers(),
                        approval.subject(),
                        subjects.findById(approval.subject())
                                .map(SubjectRepository.Row::name)
                                .orElse(""),
                        grant.client(),
                        grant.isPersonalToken()
                                ? "Personal token \"" + grant.name() + "\""
                                : clients.findById(grant.client())
                                        .map(RegisteredClient::name)
                                        .orElse(""),
                        grant.route(),
                        approval.connection(),
                        approval.tool(),
                        approval.argumentsHash(),
                        approval.decidedBy(),
                        approval.requestedAt(),
                        approval.expiresAt(),
                        grant.originOr(config.publicUrl()) + ApprovalClient.approvalPath(approval.id())));
    }
}
