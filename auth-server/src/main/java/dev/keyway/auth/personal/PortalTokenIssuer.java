package dev.keyway.auth.personal;

import dev.keyway.auth.client.ClientRepository;
import dev.keyway.auth.grant.AccessTokenRepository;
import dev.keyway.auth.grant.Grant;
import dev.keyway.auth.grant.GrantRepository;
import dev.keyway.auth.grant.TokenIssuer;
import dev.keyway.auth.resource.ProtectedResources;
import dev.keyway.auth.session.BrowserSession;
import dev.keyway.auth.session.BrowserSessions;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Suspension;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventType;
import dev.keyway.database.outbox.Outbox;
import dev.keyway.runtime.launch.LiveConfig;
import dev.keyway.runtime.web.RefusalException;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.nio.ByteBuffer;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import java.util.UUID;

/** Makes the token with which an admin tries a tool in the portal. It is their own, and reaches one upstream for two minutes. */
@Singleton
public class PortalTokenIssuer {
    private static final Duration TOKEN_LIFETIME = Duration.ofMinutes(2);

    /** Approvals and step-ups belong to a grant, so it must outlast the wait for one. */
    private static final Duration GRANT_LIFETIME = Duration.ofHours(2);

    private final BrowserSessions sessions;
    private final ProtectedResources resources;
    private final ClientRepository clients;
    private final GrantRepository grants;
    private final AccessTokenRepository tokens;
    private final TokenIssuer tokenIssuer;
    private final Outbox outbox;
    private final Clock clock;
    private final LiveConfig live;

    PortalTokenIssuer(
            BrowserSessions sessions,
            ProtectedResources resources,
            ClientRepository clients,
            GrantRepository grants,
            AccessTokenRepository tokens,
            TokenIssuer tokenIssuer,
            Outbox outbox,
            Clock clock,
            LiveConfig live) {
        this.sessions = sessions;
        this.resources = resources;
        this.clients = clients;
        this.grants = grants;
        this.tokens = tokens;
        this.tokenIssuer = tokenIssuer;
        this.outbox = outbox;
        this.clock = clock;
        this.live = live;
    }

    public boolean isEnabled() {
        return live.settings().tryTools();
    }

    /** Finding the session may ask the IdP, so that is outside the transaction. */
    public AuthAdminClient.PortalToken create(AuthAdminClient.PortalTokenWanted wanted, EventCause cause) {
        return issue(
                sessions.find(wanted.session(), cause)
                        .filter(session -> session.subject().admin())
                        .orElseThrow(PortalTokenIssuer::noAdmin),
                wanted,
                cause);
    }

    @Transactional
    AuthAdminClient.PortalToken issue(
            BrowserSession session, AuthAdminClient.PortalTokenWanted wanted, EventCause cause) {
        if (!sessions.lockIfLive(session)) {
            throw noAdmin();
        }
        if (!isEnabled()) {
            throw RefusalException.conflict(
                    "Trying tools is turned off. Nothing was called. To turn it on, set admin.try_tools: true in keyway.yaml.");
        }
        tokenIssuer.requireNotSuspended(Suspension.Kind.CLIENT, ActiveToken.PORTAL_CLIENT);
        Route route = resources.find(wanted.route()).orElseThrow(PortalTokenIssuer::changed);
        Connection upstream = resources.connections(route).stream()
                .filter(one -> one.upstreamId().equals(wanted.upstream()))
                .findFirst()
                .orElseThrow(PortalTokenIssuer::changed);
        if (route.requireDpop()) {
            throw RefusalException.conflict(
                    "The route " + route.slug()
                            + " takes only tokens that are bound to a key (require_dpop), and the portal has no key. Choose another route.");
        }
        Instant now = clock.instant();
        Grant grant = grantFor(session, route, upstream, resources.origin(cause), now);
        grants.extend(grant.id(), null, null, now.plus(GRANT_LIFETIME));
        Secret token = Secret.random(ActiveToken.PREFIX);
        tokens.save(new AccessTokenRepository.Row(token.hash(), grant.id(), null, now.plus(TOKEN_LIFETIME)));
        outbox.record(
                EventType.TOKEN_ISSUED, grant.event(grant.subject(), cause).reason("portal"));
        return new AuthAdminClient.PortalToken(token);
    }

    private Grant grantFor(BrowserSession session, Route route, Connection upstream, String origin, Instant now) {
        UUID id = grantId(session, route, upstream, origin);
        Optional<Grant> earlier = grants.lock(id);
        if (earlier.isPresent()) {
            return earlier.get();
        }
        BuiltInClients.addIfAbsent(clients, ActiveToken.PORTAL_CLIENT, "Keyway portal", now);
        Grant grant = new Grant(
                id,
                session.subject().id(),
                ActiveToken.PORTAL_CLIENT,
                origin,
                route.slug(),
                route.createdAt(),
                upstream.name(),
                List.of(upstream.upstreamId()),
                null,
                null,
                session.idpSession(),
                null,
                null,
                null,
                now,
                now,
                null);
        tokenIssuer.saveNewGrant(grant);
        return grant;
    }

    /** Each browser session has grants of its own, so that none can use the approval or step-up that another has earned. */
    private static UUID grantId(BrowserSession session, Route route, Connection upstream, String origin) {
        String key = String.join(
                "\n",
                session.cookie().hash(),
                origin,
                route.slug(),
                String.valueOf(route.createdAt()),
                upstream.upstreamId());
        ByteBuffer digest = ByteBuffer.wrap(new Secret(key).digest());
        return new UUID(digest.getLong(), digest.getLong());
    }

    private static RefusalException noAdmin() {
        return RefusalException.badRequest("Only an administrator who is signed in can try a tool. Sign in again.");
    }

    private static RefusalException changed() {
        return RefusalException.conflict(
                "The route or the server's address has changed since you loaded this page. Nothing was called. Look at it again.");
    }
}
