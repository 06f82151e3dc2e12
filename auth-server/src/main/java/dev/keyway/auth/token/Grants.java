package dev.keyway.auth.token;

import dev.keyway.auth.OAuthErrors;
import dev.keyway.auth.client.ClientRows;
import dev.keyway.auth.consent.ConsentRows;
import dev.keyway.auth.jwt.SingleUse;
import dev.keyway.auth.metadata.Resources;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.auth.GrantCoverage;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.event.Cause;
import dev.keyway.contracts.event.EventType;
import dev.keyway.contracts.event.Invalidation;
import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.outbox.Outbox;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.scheduling.annotation.Scheduled;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Optional;

/** Issues a grant's tokens, and ends it. The caller holds the grant's lock. */
@Singleton
public class Grants {
    private final GrantRows grants;
    private final AccessTokenRows accessTokens;
    private final RefreshTokenRows refreshTokens;
    private final ConsentRows consents;
    private final ClientRows clients;
    private final Resources resources;
    private final UnboundGrants unbound;
    private final SingleUse singleUse;
    private final Outbox outbox;
    private final Clock clock;
    private final KeywayConfig config;

    Grants(
            GrantRows grants,
            AccessTokenRows accessTokens,
            RefreshTokenRows refreshTokens,
            ConsentRows consents,
            ClientRows clients,
            Resources resources,
            UnboundGrants unbound,
            SingleUse singleUse,
            Outbox outbox,
            Clock clock,
            KeywayConfig config) {
        this.grants = grants;
        this.accessTokens = accessTokens;
        this.refreshTokens = refreshTokens;
        this.consents = consents;
        this.clients = clients;
        this.resources = resources;
        this.unbound = unbound;
        this.singleUse = singleUse;
        this.outbox = outbox;
        this.clock = clock;
        this.config = config;
    }

    void open(Grant grant) {
        clients.markUsed(grant.client());
        grants.save(grant);
    }

    /**
     * RFC 9449 §5: whoever lacks the key gets nothing, and cannot end the grant either. The proof is used up only here, once a grant has been found, so that strangers cannot fill the table of used ones.
     */
    void requireKey(@Nullable String keyThumbprint, TokenRequest request) {
        requireSameKey(keyThumbprint, request);
        if (request.proof() != null && !singleUse.spend(request.proof())) {
            throw OAuthErrors.invalidProof("The DPoP proof has been used before. Make a new one for each request.");
        }
    }

    static void requireSameKey(@Nullable String keyThumbprint, TokenRequest request) {
        if (keyThumbprint != null && !keyThumbprint.equals(request.keyThumbprint())) {
            throw request.keyThumbprint() == null
                    ? OAuthErrors.invalidProof("This grant is bound to a key. Send a DPoP proof.")
                    : OAuthErrors.invalidGrant("This grant is bound to another DPoP key.");
        }
    }

    TokenOutcome issue(Grant grant, Optional<RefreshToken> refresh, EventType event, TokenRequest request) {
        requireFit(grant, request);
        KeywayConfig.Tokens lifetimes = config.tokens();
        Instant accessExpiry = clock.instant().plus(lifetimes.accessTtl());
        Instant refreshExpiry = refresh.isPresent() ? clock.instant().plus(lifetimes.refreshTtl()) : accessExpiry;
        Secret access = Secret.random(ActiveToken.PREFIX);
        accessTokens.save(new AccessTokenRows.Row(access.hash(), grant.id(), request.keyThumbprint(), accessExpiry));
        // A confidential client's refresh tokens are bound by its own credential, and it may change keys.
        String key = request.client().isPublic() ? request.keyThumbprint() : null;
        refresh.ifPresent(token -> refreshTokens.save(
                new RefreshTokenRows.Row(token.value().hash(), grant.id(), key, null, refreshExpiry)));
        // Only its first tokens bind the whole grant. A thief who brings a key later must not shut the owner out of
        // reuse detection.
        grants.extend(
                grant.id(),
                refresh.map(RefreshToken::familyHash).orElse(null),
                grant.familyHash() == null || grant.keyThumbprint() != null ? key : null,
                Collections.max(List.of(accessExpiry, refreshExpiry)));
        outbox.record(
                event,
                grant.event(grant.client(), request.cause())
                        .reason(request.form().required("grant_type")));
        return new TokenOutcome.Issued(
                access.reveal(),
                request.keyThumbprint() == null ? "Bearer" : "DPoP",
                lifetimes.accessTtl().toSeconds(),
                refresh.map(token -> token.value().reveal()).orElse(null),
                Route.SCOPE);
    }

    /** Something single-use came back. Keyway cannot tell the thief from the owner, so neither keeps access. */
    TokenOutcome endForReuse(Grant grant, String reason, Cause cause) {
        outbox.record(
                EventType.TOKEN_REUSE_DETECTED,
                grant.event(grant.client(), cause).reason(reason));
        withdraw(grant, reason, grant.client(), cause);
        return new TokenOutcome.GrantEnded("This was already used, so the grant has been revoked. Authorize again.");
    }

    /** Ends the grant, and has the person asked again before the client gets another. */
    void withdraw(Grant grant, String reason, String actor, Cause cause) {
        end(grant, reason, actor, cause);
        consents.deleteBySubjectAndClientAndRoute(grant.subject(), grant.client(), grant.route());
    }

    void end(Grant grant, String reason, String actor, Cause cause) {
        outbox.invalidate(Invalidation.Kind.TOKENS, accessTokens.findHashByGrantId(grant.id()));
        outbox.invalidate(Invalidation.Kind.REVOKED, List.of(grant.id().toString()));
        grants.deleteById(grant.id());
        outbox.record(EventType.GRANT_REVOKED, grant.event(actor, cause).reason(reason));
    }

    @Scheduled(initialDelay = "1m", fixedDelay = "5m")
    public void sweep() {
        Instant now = clock.instant();
        accessTokens.deleteByExpiresAtBefore(now);
        refreshTokens.deleteByUsedAtBefore(now.minus(config.tokens().refreshGrace()));
        grants.deleteByExpiresAtBefore(now);
    }

    /** RFC 8707 §2.2: a client may leave the resource out or repeat it, but not change it. */
    private void requireFit(Grant grant, TokenRequest request) {
        if (request.resource()
                .filter(named -> !named.slug().equals(grant.route())
                        || !grant.originOr(config.publicUrl()).equals(config.origin(request.cause())))
                .isPresent()) {
            throw OAuthErrors.invalidTarget("The resource names another route than the one that was authorized.");
        }
        GrantCoverage coverage =
                unbound.coverage(grant.id(), grant.routeCreatedAt(), grant.connection(), grant.upstreams());
        Route route = resources
                .find(grant.route())
                .filter(coverage::isFor)
                .orElseThrow(() ->
                        OAuthErrors.invalidGrant("The route that was authorized has been deleted. Authorize again."));
        if (coverage.covered(route, resources.connections(route)).isEmpty()) {
            throw OAuthErrors.invalidGrant(
                    "The route now leads to another upstream than the person agreed to. Authorize again.");
        }
        if (!request.client().mayUse(grant.route())) {
            throw OAuthErrors.invalidTarget("This client may not use the route " + grant.route() + ".");
        }
        if (request.keyThumbprint() == null && (request.client().dpopBound() || route.requireDpop())) {
            throw OAuthErrors.invalidProof(
                    "This client or route takes only tokens that are bound to a key. Send a DPoP proof.");
        }
    }
}
