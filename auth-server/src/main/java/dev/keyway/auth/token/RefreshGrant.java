package dev.keyway.auth.token;

import dev.keyway.auth.OAuthErrors;
import dev.keyway.auth.login.LeaverCheck;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.web.Refusal;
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
class RefreshGrant {
    private final GrantRows grantRows;
    private final RefreshTokenRows tokens;
    private final Grants grants;
    private final LeaverCheck leavers;
    private final Clock clock;
    private final Duration grace;

    RefreshGrant(
            GrantRows grantRows,
            RefreshTokenRows tokens,
            Grants grants,
            LeaverCheck leavers,
            Clock clock,
            KeywayConfig config) {
        this.leavers = leavers;
        this.grantRows = grantRows;
        this.tokens = tokens;
        this.grants = grants;
        this.clock = clock;
        this.grace = config.tokens().refreshGrace();
    }

    /** The IdP is asked outside the transaction. If it says that the person has left, the grant is gone by then. */
    TokenOutcome refresh(TokenRequest request) {
        RefreshToken presented =
                RefreshToken.parse(request.form().required("refresh_token")).orElseThrow(RefreshGrant::unknown);
        grantRows
                .findByFamilyHash(presented.familyHash())
                .ifPresent(grant -> leavers.enforce(grant.subject(), request.cause()));
        return rotate(presented, request);
    }

    @Transactional
    TokenOutcome rotate(RefreshToken presented, TokenRequest request) {
        Grant grant = grantRows
                .lockByFamily(presented.familyHash())
                .filter(found -> found.client().equals(request.client().id()))
                .orElseThrow(RefreshGrant::unknown);
        grants.requireKey(grant.keyThumbprint(), request);
        Instant now = clock.instant();
        Optional<RefreshTokenRows.Row> token = tokens.findById(presented.value().hash())
                .filter(row -> row.usedAt() == null || now.isBefore(row.usedAt().plus(grace)));
        if (token.isEmpty()) {
            return grants.endForReuse(grant, "refresh_token_reuse", request.cause());
        }
        Grants.requireSameKey(token.get().keyThumbprint(), request);
        if (!token.get().expiresAt().isAfter(now)) {
            throw OAuthErrors.invalidGrant("The refresh token has expired. Authorize again.");
        }

        tokens.use(token.get().hash(), now);
        return grants.issue(grant, Optional.of(presented.next()), EventType.TOKEN_REFRESHED, request);
    }

    private static Refusal unknown() {
        return OAuthErrors.invalidGrant("The refresh token is unknown, revoked or another client's. Authorize again.");
    }
}
