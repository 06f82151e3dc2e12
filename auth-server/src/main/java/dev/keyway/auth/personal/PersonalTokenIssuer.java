package dev.keyway.auth.personal;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.auth.client.ClientRepository;
import dev.keyway.auth.grant.AccessTokenRepository;
import dev.keyway.auth.grant.Grant;
import dev.keyway.auth.grant.GrantRepository;
import dev.keyway.auth.grant.TokenIssuer;
import dev.keyway.auth.resource.ProtectedResources;
import dev.keyway.auth.session.BrowserSession;
import dev.keyway.auth.session.BrowserSessions;
import dev.keyway.common.SafeText;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Suspension;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.auth.GrantCoverage;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventType;
import dev.keyway.database.outbox.Outbox;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.context.event.StartupEvent;
import io.micronaut.runtime.event.annotation.EventListener;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.UUID;

/** Makes personal tokens. Each is a grant with one access token, and is ended like any other. */
@Singleton
public class PersonalTokenIssuer {
    private static final int MOST_A_PERSON = 50;
    private static final int LONGEST_NAME = 100;

    private final BrowserSessions sessions;
    private final ProtectedResources resources;
    private final ClientRepository clients;
    private final GrantRepository grants;
    private final AccessTokenRepository tokens;
    private final TokenIssuer tokenIssuer;
    private final Outbox outbox;
    private final KeywayConfig config;
    private final Clock clock;

    PersonalTokenIssuer(
            BrowserSessions sessions,
            ProtectedResources resources,
            ClientRepository clients,
            GrantRepository grants,
            AccessTokenRepository tokens,
            TokenIssuer tokenIssuer,
            Outbox outbox,
            KeywayConfig config,
            Clock clock) {
        this.sessions = sessions;
        this.resources = resources;
        this.clients = clients;
        this.grants = grants;
        this.tokens = tokens;
        this.tokenIssuer = tokenIssuer;
        this.outbox = outbox;
        this.config = config;
        this.clock = clock;
    }

    @EventListener
    void beforeServing(StartupEvent event) {
        limitLifetimes(config.tokens().personalMaxTtl());
    }

    /** Stores the shorter ends. Otherwise, raising the limit again would bring back the tokens that it had ended. */
    public void limitLifetimes(Duration longest) {
        grants.limitLifetimes(ActiveToken.PERSONAL_CLIENT, longest.toSeconds());
        tokens.limitToTheirGrants(ActiveToken.PERSONAL_CLIENT);
    }

    /** Only a person's own browser session can make one. Finding it may ask the IdP, so that is outside the transaction. */
    public AuthAdminClient.PersonalToken create(AuthAdminClient.PersonalTokenWanted wanted, EventCause cause) {
        BrowserSession session = sessions.find(wanted.session(), cause).orElseThrow(PersonalTokenIssuer::signedOut);
        String name = wanted.name().strip();
        if (name.isEmpty() || name.length() > LONGEST_NAME || !SafeText.isPrintable(name)) {
            throw RefusalException.badRequest(
                    "Give the token a name of up to " + LONGEST_NAME + " characters, on one line.");
        }
        long mostDays = config.tokens().personalMaxDays();
        if (wanted.days() < 1 || wanted.days() > mostDays) {
            throw RefusalException.badRequest(
                    "The days must be a whole number from 1 to " + mostDays + " (tokens.personal_max_ttl).");
        }
        return issue(session, name, wanted, cause);
    }

    @Transactional
    AuthAdminClient.PersonalToken issue(
            BrowserSession session, String name, AuthAdminClient.PersonalTokenWanted wanted, EventCause cause) {
        if (!sessions.lockIfLive(session)) {
            throw signedOut();
        }
        Route route = routeOf(wanted);
        List<Connection> upstreams = resources.connections(route);
        GrantCoverage coverage = GrantCoverage.of(route, upstreams);
        if (!wanted.shown().isEmpty() && !wanted.shown().contains(coverage.digest())) {
            throw RefusalException.conflict(
                    "The route has changed since you loaded this page. Look at what it leads to now, and try again.");
        }
        String owner = session.subject().id();
        UUID id = grantId(owner, wanted);
        if (grants.findById(id).isPresent()) {
            throw RefusalException.conflict(
                    "This form has already made its token, and a token is shown only once. If you did not copy it, revoke it below and make another.");
        }
        Instant now = clock.instant();
        if (grants.findBySubject(owner).stream()
                        .filter(grant -> grant.isPersonalToken()
                                && grant.end(config.tokens()).isAfter(now))
                        .count()
                >= MOST_A_PERSON) {
            throw RefusalException.conflict(
                    "You have " + MOST_A_PERSON + " personal tokens. Revoke one that you no longer use.");
        }
        tokenIssuer.requireNotSuspended(Suspension.Kind.CLIENT, ActiveToken.PERSONAL_CLIENT);
        BuiltInClients.addIfAbsent(clients, ActiveToken.PERSONAL_CLIENT, "Personal tokens", now);

        Instant expiresAt = now.plus(Collections.min(
                List.of(Duration.ofDays(wanted.days()), config.tokens().personalMaxTtl())));
        Grant grant = new Grant(
                id,
                owner,
                ActiveToken.PERSONAL_CLIENT,
                resources.origin(cause),
                route.slug(),
                route.createdAt(),
                String.join(" ", route.connections()),
                coverage.upstreams(),
                null,
                null,
                session.idpSession(),
                null,
                null,
                name,
                now,
                expiresAt,
                null);
        Secret token = Secret.random(ActiveToken.PERSONAL_PREFIX);
        tokenIssuer.saveNewGrant(grant);
        tokens.save(new AccessTokenRepository.Row(token.hash(), grant.id(), null, expiresAt));
        outbox.record(EventType.TOKEN_ISSUED, grant.event(owner, cause).reason("personal_token"));
        return new AuthAdminClient.PersonalToken(token, expiresAt);
    }

    private Route routeOf(AuthAdminClient.PersonalTokenWanted wanted) {
        Route route = resources
                .find(wanted.route())
                .filter(Route::personalTokens)
                .orElseThrow(() -> RefusalException.badRequest(
                        "That route does not take personal tokens. An administrator can turn its personal_tokens on."));
        if (route.suspended()) {
            throw RefusalException.conflict(Suspension.Kind.ROUTE.message(route.slug()));
        }
        return route;
    }

    private static UUID grantId(String owner, AuthAdminClient.PersonalTokenWanted wanted) {
        return wanted.formId() == null
                ? UUID.randomUUID()
                : UUID.nameUUIDFromBytes(String.join(
                                "\n",
                                owner,
                                wanted.formId(),
                                wanted.name(),
                                wanted.route(),
                                Integer.toString(wanted.days()))
                        .getBytes(UTF_8));
    }

    private static RefusalException signedOut() {
        return RefusalException.badRequest("Your session has ended. Go back to the portal to sign in again.");
    }
}
