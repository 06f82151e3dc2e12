package dev.keyway.auth.admin;

import static java.util.Objects.requireNonNull;

import dev.keyway.auth.UuidParser;
import dev.keyway.auth.approval.ApprovalDirectory;
import dev.keyway.auth.client.ClientRepository;
import dev.keyway.auth.client.RegisteredClient;
import dev.keyway.auth.grant.AccessRevoker;
import dev.keyway.auth.grant.ConsentRepository;
import dev.keyway.auth.grant.Grant;
import dev.keyway.auth.grant.GrantRepository;
import dev.keyway.auth.grant.GrantUsage;
import dev.keyway.auth.idp.IdpTokenStore;
import dev.keyway.auth.personal.PersonalTokenIssuer;
import dev.keyway.auth.personal.PortalTokenIssuer;
import dev.keyway.auth.registration.AdminClientRegistration;
import dev.keyway.auth.subject.Account;
import dev.keyway.auth.subject.LeaverCheckRepository;
import dev.keyway.auth.subject.SubjectRepository;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.auth.ClientEntry;
import dev.keyway.runtime.web.RefusalException;
import dev.keyway.runtime.web.RequestReader;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.function.BinaryOperator;

/** Serves {@link AuthAdminClient}. */
@Controller("/internal/admin")
@Secured(CallerRoles.ADMIN_API)
class InternalAdminController {
    private final ClientRepository clients;
    private final AdminClientRegistration managed;
    private final GrantRepository grants;
    private final ConsentRepository consents;
    private final SubjectRepository subjects;
    private final LeaverCheckRepository checks;
    private final AccessRevoker revoker;
    private final IdpTokenStore idpTokens;
    private final String publicUrl;
    private final boolean limitsUnchecked;
    private final KeywayConfig.Tokens lifetimes;
    private final PersonalTokenIssuer personalTokens;
    private final ApprovalDirectory approvals;
    private final PortalTokenIssuer portalTokens;
    private final GrantUsage usage;

    InternalAdminController(
            ClientRepository clients,
            AdminClientRegistration managed,
            GrantRepository grants,
            ConsentRepository consents,
            SubjectRepository subjects,
            LeaverCheckRepository checks,
            AccessRevoker revoker,
            IdpTokenStore idpTokens,
            KeywayConfig config,
            PersonalTokenIssuer personalTokens,
            ApprovalDirectory approvals,
            PortalTokenIssuer portalTokens,
            GrantUsage usage) {
        this.portalTokens = portalTokens;
        this.usage = usage;
        this.approvals = approvals;
        this.personalTokens = personalTokens;
        this.clients = clients;
        this.managed = managed;
        this.grants = grants;
        this.consents = consents;
        this.subjects = subjects;
        this.checks = checks;
        this.revoker = revoker;
        this.idpTokens = idpTokens;
        this.publicUrl = config.publicUrl();
        this.lifetimes = config.tokens();
        this.limitsUnchecked = requireNonNull(config.identity()).maxUncheckedAge() != null;
    }

    @Post("/clients/search")
    CursorPage<AuthAdminClient.ShownClient> clients(@Body AuthAdminClient.Search search) {
        return CursorPage.of(
                clients.page(search.client(), search.route(), search.text(), search.after(), search.limit() + 1),
                search.limit(),
                RegisteredClient::id,
                client -> managed.shown(client, null));
    }

    @Post("/clients/names")
    List<AuthAdminClient.ClientName> clientNames(@Body AuthAdminClient.ClientIds asked) {
        return clients.findByIdIn(asked.ids()).stream()
                .map(client -> new AuthAdminClient.ClientName(client.id(), client.name()))
                .toList();
    }

    @Post("/clients/add")
    AuthAdminClient.ShownClient addClient(HttpRequest<?> request, @Body ClientEntry entry) {
        return managed.add(entry, RequestReader.adminCause(request));
    }

    @Post("/clients/change")
    AuthAdminClient.ShownClient changeClient(HttpRequest<?> request, @Body ClientEntry entry) {
        return managed.change(entry, RequestReader.adminCause(request));
    }

    @Post("/clients/delete")
    AuthAdminClient.Ended deleteClient(HttpRequest<?> request, @Body AuthAdminClient.Named client) {
        return new AuthAdminClient.Ended(managed.delete(client.id(), RequestReader.adminCause(request)));
    }

    @Post("/grants/search")
    CursorPage<AuthAdminClient.ShownGrant> grants(@Body AuthAdminClient.Search search) {
        usage.store();
        List<Grant> rows = grants.page(
                search.subject(),
                search.client(),
                search.route(),
                search.after().isEmpty()
                        ? new UUID(0, 0)
                        : UuidParser.parse(search.after())
                                .orElseThrow(() ->
                                        RefusalException.badRequest("The cursor is not one that this list gave.")),
                search.limit() + 1);
        return CursorPage.of(
                rows,
                search.limit(),
                grant -> grant.id().toString(),
                grant -> new AuthAdminClient.ShownGrant(
                        grant.id(),
                        grant.subject(),
                        subjects.findById(grant.subject())
                                .map(SubjectRepository.Row::name)
                                .orElse(""),
                        grant.client(),
                        clients.findById(grant.client())
                                .map(RegisteredClient::name)
                                .orElse(""),
                        grant.route(),
                        grant.originOr(publicUrl) + "/mcp/" + grant.route(),
                        grant.name(),
                        grant.createdAt(),
                        grant.end(lifetimes),
                        grant.lastUsedAt()));
    }

    @Post("/grants/delete")
    AuthAdminClient.Ended deleteGrant(HttpRequest<?> request, @Body AuthAdminClient.Named grant) {
        return new AuthAdminClient.Ended(UuidParser.parse(grant.id())
                .filter(id -> revoker.revokeGrant(id, RequestReader.adminCause(request)))
                .isPresent());
    }

    @Post("/personal-tokens")
    AuthAdminClient.PersonalToken createPersonalToken(
            HttpRequest<?> request, @Body AuthAdminClient.PersonalTokenWanted wanted) {
        return personalTokens.create(wanted, RequestReader.cause(request));
    }

    @Post("/portal-tokens")
    AuthAdminClient.PortalToken createPortalToken(
            HttpRequest<?> request, @Body AuthAdminClient.PortalTokenWanted wanted) {
        return portalTokens.create(wanted, RequestReader.cause(request));
    }

    @Post("/portal-tokens/status")
    AuthAdminClient.PortalTokenStatus portalTokenStatus() {
        return new AuthAdminClient.PortalTokenStatus(portalTokens.isEnabled());
    }

    @Post("/clients/users")
    List<AuthAdminClient.ClientUsers> usersOf(@Body AuthAdminClient.ClientUsersWanted wanted) {
        return usage.usersOf(wanted);
    }

    @Post("/subjects/search")
    CursorPage<AuthAdminClient.ShownSubject> subjects(@Body AuthAdminClient.Search search) {
        return CursorPage.of(
                subjects.page(search.subject(), search.email(), search.text(), search.after(), search.limit() + 1),
                search.limit(),
                SubjectRepository.Row::id,
                row -> new AuthAdminClient.ShownSubject(
                        row.id(),
                        row.issuer(),
                        row.sub(),
                        row.name(),
                        row.email(),
                        row.groups(),
                        row.issuer().equals(Account.MACHINES)
                                ? null
                                : checks.findById(row.id())
                                        .map(LeaverCheckRepository.Row::state)
                                        .orElse(null)));
    }

    @Post("/subjects/describe")
    List<AuthAdminClient.DescribedSubject> describe(@Body AuthAdminClient.SubjectIds asked) {
        return subjects.findByIdIn(asked.ids()).stream()
                .map(row -> new AuthAdminClient.DescribedSubject(
                        row.id(), row.name(), row.account().ruleSubject()))
                .toList();
    }

    @Post("/approvals/search")
    CursorPage<AuthAdminClient.ShownApproval> approvals(@Body AuthAdminClient.ApprovalSearch search) {
        return approvals.search(search);
    }

    @Post("/subjects/clients")
    List<AuthAdminClient.AllowedClient> clientsOf(@Body AuthAdminClient.Named subject) {
        Map<String, Set<String>> routes = new TreeMap<>();
        Map<String, Instant> since = new HashMap<>();
        for (Grant grant : grants.findBySubject(subject.id())) {
            routes.computeIfAbsent(grant.client(), any -> new TreeSet<>()).add(grant.route());
            since.merge(grant.client(), grant.createdAt(), BinaryOperator.minBy(Comparator.naturalOrder()));
        }
        for (ConsentRepository.Row consent : consents.findBySubject(subject.id())) {
            routes.computeIfAbsent(consent.client(), any -> new TreeSet<>()).add(consent.route());
        }
        return routes.entrySet().stream()
                .map(client -> new AuthAdminClient.AllowedClient(
                        client.getKey(),
                        clients.findById(client.getKey())
                                .map(RegisteredClient::name)
                                .orElse(""),
                        List.copyOf(client.getValue()),
                        since.get(client.getKey())))
                .toList();
    }

    @Post("/subjects/revoke-client")
    AuthAdminClient.Ended revokeClient(HttpRequest<?> request, @Body AuthAdminClient.SubjectAndClient which) {
        return new AuthAdminClient.Ended(
                revoker.revokeClient(which.subject(), which.client(), RequestReader.adminCause(request)));
    }

    @Post("/subjects/unchecked")
    AuthAdminClient.Unchecked uncheckedSubjects() {
        return new AuthAdminClient.Unchecked(checks.countUnchecked(ActiveToken.PERSONAL_CLIENT), limitsUnchecked);
    }

    @Post("/subjects/delete")
    AuthAdminClient.Ended deleteSubject(HttpRequest<?> request, @Body AuthAdminClient.Named subject) {
        boolean known = revoker.removeSubject(subject.id(), RequestReader.adminCause(request));
        return new AuthAdminClient.Ended(idpTokens.delete(subject.id()) || known);
    }
}
