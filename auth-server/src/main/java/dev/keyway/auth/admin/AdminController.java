package dev.keyway.auth.admin;

import static java.util.Objects.requireNonNull;

import dev.keyway.auth.Ids;
import dev.keyway.auth.client.Client;
import dev.keyway.auth.client.ClientRows;
import dev.keyway.auth.client.ManagedClients;
import dev.keyway.auth.consent.ConsentRows;
import dev.keyway.auth.login.IdpTokens;
import dev.keyway.auth.login.LeaverCheckRows;
import dev.keyway.auth.session.Account;
import dev.keyway.auth.session.SubjectRows;
import dev.keyway.auth.token.Endings;
import dev.keyway.auth.token.Grant;
import dev.keyway.auth.token.GrantRows;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.Listing;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.auth.ClientEntry;
import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.web.Refusal;
import dev.keyway.runtime.web.Requests;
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
@Secured(Callers.ADMIN_API)
class AdminController {
    private final ClientRows clients;
    private final ManagedClients managed;
    private final GrantRows grants;
    private final ConsentRows consents;
    private final SubjectRows subjects;
    private final LeaverCheckRows checks;
    private final Endings endings;
    private final IdpTokens idpTokens;
    private final String publicUrl;
    private final boolean limitsUnchecked;

    AdminController(
            ClientRows clients,
            ManagedClients managed,
            GrantRows grants,
            ConsentRows consents,
            SubjectRows subjects,
            LeaverCheckRows checks,
            Endings endings,
            IdpTokens idpTokens,
            KeywayConfig config) {
        this.clients = clients;
        this.managed = managed;
        this.grants = grants;
        this.consents = consents;
        this.subjects = subjects;
        this.checks = checks;
        this.endings = endings;
        this.idpTokens = idpTokens;
        this.publicUrl = config.publicUrl();
        this.limitsUnchecked = requireNonNull(config.identity()).maxUncheckedAge() != null;
    }

    @Post("/clients/search")
    Listing<AuthAdminClient.ShownClient> clients(@Body AuthAdminClient.Search search) {
        return Listing.of(
                clients.page(search.client(), search.route(), search.text(), search.after(), search.limit() + 1),
                search.limit(),
                Client::id,
                client -> ManagedClients.shown(client, null));
    }

    @Post("/clients/add")
    AuthAdminClient.ShownClient addClient(HttpRequest<?> request, @Body ClientEntry entry) {
        return managed.add(entry, Requests.adminCause(request));
    }

    @Post("/clients/change")
    AuthAdminClient.ShownClient changeClient(HttpRequest<?> request, @Body ClientEntry entry) {
        return managed.change(entry, Requests.adminCause(request));
    }

    @Post("/clients/delete")
    AuthAdminClient.Ended deleteClient(HttpRequest<?> request, @Body AuthAdminClient.Named client) {
        return new AuthAdminClient.Ended(managed.delete(client.id(), Requests.adminCause(request)));
    }

    @Post("/grants/search")
    Listing<AuthAdminClient.ShownGrant> grants(@Body AuthAdminClient.Search search) {
        List<Grant> rows = grants.page(
                search.subject(),
                search.client(),
                search.route(),
                search.after().isEmpty()
                        ? new UUID(0, 0)
                        : Ids.parse(search.after())
                                .orElseThrow(() -> Refusal.badRequest("The cursor is not one that this list gave.")),
                search.limit() + 1);
        return Listing.of(
                rows,
                search.limit(),
                grant -> grant.id().toString(),
                grant -> new AuthAdminClient.ShownGrant(
                        grant.id(),
                        grant.subject(),
                        subjects.findById(grant.subject())
                                .map(SubjectRows.Row::name)
                                .orElse(""),
                        grant.client(),
                        clients.findById(grant.client()).map(Client::name).orElse(""),
                        grant.route(),
                        grant.originOr(publicUrl) + "/mcp/" + grant.route(),
                        grant.createdAt(),
                        grant.expiresAt()));
    }

    @Post("/grants/delete")
    AuthAdminClient.Ended deleteGrant(HttpRequest<?> request, @Body AuthAdminClient.Named grant) {
        return new AuthAdminClient.Ended(Ids.parse(grant.id())
                .filter(id -> endings.revokeGrant(id, Requests.adminCause(request)))
                .isPresent());
    }

    @Post("/subjects/search")
    Listing<AuthAdminClient.ShownSubject> subjects(@Body AuthAdminClient.Search search) {
        return Listing.of(
                subjects.page(search.subject(), search.email(), search.text(), search.after(), search.limit() + 1),
                search.limit(),
                SubjectRows.Row::id,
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
                                        .map(LeaverCheckRows.Row::state)
                                        .orElse(null)));
    }

    @Post("/subjects/clients")
    List<AuthAdminClient.AllowedClient> clientsOf(@Body AuthAdminClient.Named subject) {
        Map<String, Set<String>> routes = new TreeMap<>();
        Map<String, Instant> since = new HashMap<>();
        for (Grant grant : grants.findBySubject(subject.id())) {
            routes.computeIfAbsent(grant.client(), any -> new TreeSet<>()).add(grant.route());
            since.merge(grant.client(), grant.createdAt(), BinaryOperator.minBy(Comparator.naturalOrder()));
        }
        for (ConsentRows.Row consent : consents.findBySubject(subject.id())) {
            routes.computeIfAbsent(consent.client(), any -> new TreeSet<>()).add(consent.route());
        }
        return routes.entrySet().stream()
                .map(client -> new AuthAdminClient.AllowedClient(
                        client.getKey(),
                        clients.findById(client.getKey()).map(Client::name).orElse(""),
                        List.copyOf(client.getValue()),
                        since.get(client.getKey())))
                .toList();
    }

    @Post("/subjects/revoke-client")
    AuthAdminClient.Ended revokeClient(HttpRequest<?> request, @Body AuthAdminClient.SubjectAndClient which) {
        return new AuthAdminClient.Ended(
                endings.revokeClient(which.subject(), which.client(), Requests.adminCause(request)));
    }

    @Post("/subjects/unchecked")
    AuthAdminClient.Unchecked uncheckedSubjects() {
        return new AuthAdminClient.Unchecked(checks.countUnchecked(), limitsUnchecked);
    }

    @Post("/subjects/delete")
    AuthAdminClient.Ended deleteSubject(HttpRequest<?> request, @Body AuthAdminClient.Named subject) {
        boolean known = endings.removeSubject(subject.id(), Requests.adminCause(request));
        return new AuthAdminClient.Ended(idpTokens.forget(subject.id()) || known);
    }
}
