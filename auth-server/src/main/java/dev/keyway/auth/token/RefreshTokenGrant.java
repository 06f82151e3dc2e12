package dev.keyway.auth.token;

import dev.keyway.auth.OAuthErrors;
import dev.keyway.auth.grant.Grant;
import dev.keyway.auth.grant.GrantRepository;
import dev.keyway.auth.grant.RefreshToken;
import dev.keyway.auth.grant.RefreshTokenRepository;
import dev.keyway.auth.grant.TokenIssuer;
import dev.keyway.auth.grant.TokenOutcome;
import dev.keyway.auth.grant.TokenRequest;
import dev.keyway.auth.idp.LeaverCheck;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.auth.InboundGrantTypes;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.web.RefusalException;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;

/**
 * The refresh grant, with rotation. Several processes of one client may present the same token,
 * so within the grace each gets a pair of its own; after it, a second use ends the grant.
 */
@Singleton
non-sealed class RefreshTokenGrant implements InboundGrant {
    private final GrantRepository grants;
    private final RefreshTokenRepository tokens;
    private final TokenIssuer tokenIssuer;
    private final LeaverCheck leavers;
    private final Clock clock;
    private final Duration grace;

    RefreshTokenGrant(
            GrantRepository grants,
            RefreshTokenRepository tokens,
            TokenIssuer tokenIssuer,
            LeaverCheck leavers,
            Clock clock,
            KeywayConfig config) {
        this.leavers = leavers;
        this.grants = grants;
        this.tokens = tokens;
        this.tokenIssuer = tokenIssuer;
        this.clock = clock;
        this.grace = config.tokens().refreshGrace();
    }

    @Override
    public String grantType() {
        return InboundGrantTypes.REFRESH;
    }

    /** The IdP is asked outside the transaction. If it says that the person has left, the grant is gone by then. */
    @Override
    public TokenOutcome redeem(TokenRequest request) {
        RefreshToken presented =
                RefreshToken.parse(request.form().required("refresh_token")).orElseThrow(RefreshTokenGrant::unknown);
        grants.findByFamilyHash(presented.familyHash())
                .ifPresent(grant -> leavers.enforce(grant.subject(), request.cause()));
        return rotate(presented, request);
    }

    @Transactional
    TokenOutcome rotate(RefreshToken presented, TokenRequest request) {
        Grant grant = grants.lockByFamily(presented.familyHash())
                .filter(found -> found.client().equals(request.client().id()))
                .orElseThrow(RefreshTokenGrant::unknown);
        tokenIssuer.requireKey(grant.keyThumbprint(), request);
        Instant now = clock.instant();
        Optional<RefreshTokenRepository.Row> token = tokens.findById(
                        presented.value().hash())
                .filter(row -> row.usedAt() == null || now.isBefore(row.usedAt().plus(grace)));
        if (token.isEmpty()) {
            return tokenIssuer.revokeForReuse(grant, "refresh_token_reuse", request.cause());
        }
        TokenIssuer.requireSameKey(token.get().keyThumbprint(), request);
        if (!token.get().expiresAt().isAfter(now)) {
            throw OAuthErrors.invalidGrant("The refresh token has expired. Authorize again.");
        }

        tokens.use(token.get().hash(), now);
        return tokenIssuer.issue(grant, Optional.of(presented.next()), EventType.TOKEN_REFRESHED, request);
    }

    private static RefusalException unknown() {
        return OAuthErrors.invalidGrant("The refresh token is unknown, revoked or another client's. Authorize again.");
    }
}
