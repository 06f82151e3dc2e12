package dev.keyway.auth.token;

import dev.keyway.auth.OAuthErrors;
import dev.keyway.auth.client.ClientRepository;
import dev.keyway.auth.client.RegisteredClient;
import dev.keyway.auth.grant.AccessRevoker;
import dev.keyway.auth.grant.Grant;
import dev.keyway.auth.grant.TokenIssuer;
import dev.keyway.auth.grant.TokenOutcome;
import dev.keyway.auth.grant.TokenRequest;
import dev.keyway.auth.idp.IdJagValidator;
import dev.keyway.auth.resource.ProtectedResources;
import dev.keyway.auth.subject.Account;
import dev.keyway.auth.subject.SubjectRepository;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Clock;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/** The grants without a browser. They give no refresh token: the client makes the grant again. */
@Singleton
class UnattendedGrants {
    private final SubjectRepository subjects;
    private final ClientRepository clients;

    private final TokenIssuer tokenIssuer;
    private final AccessRevoker revoker;
    private final ProtectedResources resources;
    private final Clock clock;

    UnattendedGrants(
            SubjectRepository subjects,
            ClientRepository clients,
            TokenIssuer tokenIssuer,
            AccessRevoker revoker,
            ProtectedResources resources,
            Clock clock) {
        this.subjects = subjects;
        this.clients = clients;

        this.tokenIssuer = tokenIssuer;
        this.revoker = revoker;
        this.resources = resources;
        this.clock = clock;
    }

    /** RFC 6749 §4.4. The client is a subject of its own, with the groups that an admin gave it. */
    @Transactional
    TokenOutcome clientCredentials(TokenRequest request) {
        RegisteredClient client = request.client();
        // A change that came after the client was authenticated has not ended this grant, so it must not be made.
        if (!clients.lock(client.id()).equals(Optional.of(client))) {
            throw RefusalException.unavailable("The client has just been changed. Try again.");
        }
        Account machine = new Account(Account.MACHINES, client.id(), client.name(), null, null, client.groups());
        subjects.put(machine);
        return issue(machine.subjectId(), null, request.resource(), null, request);
    }

    @Transactional
    TokenOutcome identityAssertion(IdJagValidator.Asserted asserted, TokenRequest request) {
        if (subjects.lock(asserted.subject()).isEmpty()) {
            throw OAuthErrors.invalidGrant("The assertion's subject has just been removed.");
        }
        revoker.requireIssuedSinceEnding(asserted.subject(), asserted.issuedAt());
        return issue(
                asserted.subject(),
                asserted.groups(),
                resources.named(asserted.resources(), request.cause()).or(request::resource),
                asserted.keyThumbprint(),
                request);
    }

    private TokenOutcome issue(
            String subject,
            @Nullable List<String> groups,
            Optional<Route> named,
            @Nullable String keyThumbprint,
            TokenRequest request) {
        List<String> allowed = request.client().routes();
        Route route = named.or(() -> allowed.size() == 1 ? resources.find(allowed.get(0)) : Optional.empty())
                .orElseThrow(() ->
                        OAuthErrors.invalidTarget("The parameter resource is missing. Set it to the route's URL."));

        Instant now = clock.instant();
        Grant grant = new Grant(
                UUID.randomUUID(),
                subject,
                request.client().id(),
                resources.origin(request.cause()),
                route.slug(),
                route.createdAt(),
                null,
                null,
                groups,
                null,
                null,
                keyThumbprint,
                now,
                now);
        tokenIssuer.requireKey(keyThumbprint, request);
        tokenIssuer.saveNewGrant(grant);
        return tokenIssuer.issue(grant, Optional.empty(), EventType.TOKEN_ISSUED, request);
    }
}
