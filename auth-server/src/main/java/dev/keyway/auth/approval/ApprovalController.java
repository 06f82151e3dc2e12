package dev.keyway.auth.approval;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.keyway.auth.UuidParser;
import dev.keyway.auth.grant.Grant;
import dev.keyway.auth.grant.GrantRepository;
import dev.keyway.auth.session.BrowserSession;
import dev.keyway.auth.session.BrowserSessions;
import dev.keyway.auth.subject.SubjectRepository;
import dev.keyway.common.net.Urls;
import dev.keyway.common.rule.CallArguments;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.auth.ApprovalClient;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventType;
import dev.keyway.database.outbox.Outbox;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.NoticePage;
import dev.keyway.runtime.web.PageRenderer;
import dev.keyway.runtime.web.RefusalException;
import dev.keyway.runtime.web.RequestReader;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Produces;
import io.micronaut.security.annotation.Secured;
import jakarta.transaction.Transactional;
import java.time.Clock;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;

/** The page on which a person approves or denies a call. It takes a browser's session, and no token of any kind. */
@Controller("/oauth/approvals/{id}")
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
class ApprovalController {
    private static final String INBOX = "/portal/approvals";

    private final ApprovalRepository approvals;
    private final ApprovalSecrets secrets;
    private final ApprovalDirectory directory;
    private final GrantRepository grants;
    private final SubjectRepository subjects;
    private final BrowserSessions sessions;
    private final PageRenderer pages;
    private final Outbox outbox;
    private final Clock clock;

    ApprovalController(
            ApprovalRepository approvals,
            ApprovalSecrets secrets,
            ApprovalDirectory directory,
            GrantRepository grants,
            SubjectRepository subjects,
            BrowserSessions sessions,
            PageRenderer pages,
            Outbox outbox,
            Clock clock) {
        this.approvals = approvals;
        this.secrets = secrets;
        this.directory = directory;
        this.grants = grants;
        this.subjects = subjects;
        this.sessions = sessions;
        this.pages = pages;
        this.outbox = outbox;
        this.clock = clock;
    }

    @Get
    HttpResponse<byte[]> show(HttpRequest<?> request, @PathVariable String id) {
        Optional<UUID> parsed = UuidParser.parse(id);
        BrowserSession session = sessions.of(request).orElse(null);
        if (session == null && parsed.isPresent()) {
            return PageRenderer.redirect(
                    request,
                    Urls.withQuery("/oauth/login", Map.of("return_to", ApprovalClient.approvalPath(parsed.get()))));
        }
        Approval approval = parsed.flatMap(this::live).orElse(null);
        if (approval == null || session == null) {
            return gone();
        }
        if (!isConcerned(approval, session.subject())) {
            return notYours(approval, session.subject());
        }
        if (approval.state() != Approval.State.WAITING) {
            return decided(HttpResponse.ok(), approval);
        }
        return directory
                .describe(approval)
                .flatMap(call -> secrets.arguments(approval.id())
                        .map(arguments -> new ApprovalPage(
                                call,
                                subjects.findById(approval.subject())
                                        .map(row -> row.account().verifiedEmail())
                                        .orElse(null),
                                approval.upstream(),
                                approval.message(),
                                CallArguments.parse(arguments.reveal().getBytes(UTF_8))
                                        .indented(),
                                approval.mayBeApprovedBy(session.subject()),
                                session)))
                .map(page -> pages.render(HttpResponse.ok(), "Approve a call", "auth/approval.jte", page))
                .orElseGet(this::gone);
    }

    @Post
    HttpResponse<byte[]> decide(HttpRequest<?> request, @PathVariable String id) {
        FormParameters form = FormParameters.ofForm(request);
        BrowserSession session = sessions.ofForm(request, form);
        String decision = form.required("decision");
        if (!decision.equals("approve") && !decision.equals("deny")) {
            throw RefusalException.badRequest("The decision must be approve or deny.");
        }
        return UuidParser.parse(id)
                .flatMap(this::live)
                .map(approval -> record(approval, session, decision.equals("approve"), RequestReader.cause(request)))
                .orElseGet(this::gone);
    }

    /** The first decision stands. The arguments are deleted last, so that a failure leaves the request whole. */
    @Transactional
    MutableHttpResponse<byte[]> record(Approval seen, BrowserSession session, boolean approves, EventCause cause) {
        Subject person = sessions.lockIfLive(session)
                ? sessions.current(session.subject().id()).orElse(null)
                : null;
        Grant grant = grants.lock(seen.grantId()).orElse(null);
        Approval approval = live(seen.id()).orElse(null);
        if (person == null || grant == null || approval == null) {
            return gone();
        }
        if (approves ? !approval.mayBeApprovedBy(person) : !isConcerned(approval, person)) {
            return notYours(approval, person);
        }
        if (approval.state() != Approval.State.WAITING) {
            return decided(HttpResponse.status(HttpStatus.CONFLICT), approval);
        }
        if (!approval.mayBeApprovedBy(person)) {
            approvals.deleteById(approval.id());
            outbox.record(
                    EventType.APPROVAL_DENIED,
                    approval.event(grant, person.id(), cause).reason("withdrawn"));
            secrets.deleteArguments(approval.id());
            return pages.notice(
                    HttpResponse.ok(),
                    NoticePage.success(
                                    "You have withdrawn the request",
                                    "The call will not run. If your client repeats it, it asks again.")
                            .then("See your approvals", INBOX));
        }
        Approval.State state = approves ? Approval.State.APPROVED : Approval.State.DENIED;
        approvals.decide(
                approval.id(), state.name(), person.id(), clock.instant().plus(ApprovalGate.DECISION_HOLDS));
        outbox.record(
                approves ? EventType.APPROVAL_GRANTED : EventType.APPROVAL_DENIED,
                approval.event(grant, person.id(), cause));
        secrets.deleteArguments(approval.id());
        return live(approval.id()).map(now -> decided(HttpResponse.ok(), now)).orElseGet(this::gone);
    }

    private Optional<Approval> live(UUID id) {
        return approvals.findByIdAndExpiresAtAfter(id, clock.instant());
    }

    private static boolean isConcerned(Approval approval, Subject person) {
        return approval.mayBeApprovedBy(person) || approval.subject().equals(person.id());
    }

    private MutableHttpResponse<byte[]> decided(MutableHttpResponse<?> response, Approval approval) {
        String by = subjects.findById(requireNonNull(approval.decidedBy()))
                .map(SubjectRepository.Row::name)
                .orElse("Someone");
        String call = " the call of " + approval.tool() + " on " + approval.connection() + ". ";
        NoticePage notice = approval.state() == Approval.State.DENIED
                ? NoticePage.failure("The call is denied", by + " denied" + call + "It will not run.")
                : NoticePage.success(
                        "The call is approved",
                        by + " approved" + call
                                + (approval.state() == Approval.State.USED
                                        ? "The approval has been used."
                                        : "It runs once, if the caller repeats it within "
                                                + ApprovalGate.DECISION_HOLDS.toMinutes()
                                                + " minutes of the approval."));
        return pages.notice(response, notice.then("See your approvals", INBOX));
    }

    private MutableHttpResponse<byte[]> notYours(Approval approval, Subject person) {
        return pages.notice(
                HttpResponse.status(HttpStatus.FORBIDDEN),
                NoticePage.failure(
                                "You cannot approve this call",
                                "You are signed in as " + person.name()
                                        + (approval.approvers().isEmpty()
                                                ? ". Only its caller can confirm it."
                                                : ". It needs someone other than its caller, in "
                                                        + String.join(" or ", approval.approvers()) + "."))
                        .then("Sign out", "/oauth/logout"));
    }

    private MutableHttpResponse<byte[]> gone() {
        return pages.notice(
                HttpResponse.notFound(),
                NoticePage.failure(
                                "This request is over",
                                "It has expired or was withdrawn, its rule has changed, or its caller's access has ended. The caller gets a new link by repeating the call.")
                        .then("See your approvals", INBOX));
    }
}
