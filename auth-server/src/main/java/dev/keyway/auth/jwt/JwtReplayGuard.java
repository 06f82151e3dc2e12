package dev.keyway.auth.jwt;

import dev.keyway.common.crypto.DpopProof;
import dev.keyway.contracts.Secret;
import io.micronaut.scheduling.annotation.Scheduled;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;

/** Lets an assertion or proof be used once, across all replicas. */
@Singleton
public class JwtReplayGuard {
    private static final Duration LONGEST_LIFE = Duration.ofMinutes(61);

    /** More than the allowance for clock skew when an expiry is checked. */
    private static final Duration SLACK = Duration.ofMinutes(2);

    private final UsedJwtRepository rows;
    private final Clock clock;

    JwtReplayGuard(UsedJwtRepository rows, Clock clock) {
        this.rows = rows;
        this.clock = clock;
    }

    /** The JWT must have been verified to have {@code jti}, and {@code exp} or (in an older logout token) {@code iat}. */
    public void markUsed(JwtVerifier.Verified jwt) throws InvalidJwtException {
        Instant end = jwt.claims().getExpirationTime() != null
                ? jwt.claims().getExpirationTime().toInstant()
                : jwt.claims().getIssueTime().toInstant().plus(SLACK);
        InvalidJwtException.require(end.plus(SLACK).isAfter(clock.instant()), "it is too old");
        InvalidJwtException.require(
                end.isBefore(clock.instant().plus(LONGEST_LIFE)), "it is valid for more than an hour");
        InvalidJwtException.require(
                rows.add(
                                new Secret(jwt.claims().getIssuer() + "\n"
                                                + jwt.claims().getJWTID())
                                        .hash(),
                                end.plus(SLACK))
                        == 1,
                "it has been used before");
    }

    public boolean markUsed(DpopProof proof) {
        return rows.add(proof.fingerprint(), clock.instant().plus(DpopProof.REMEMBER_FOR)) == 1;
    }

    @Scheduled(initialDelay = "1m", fixedDelay = "5m")
    void sweep() {
        rows.deleteByExpiresAtBefore(clock.instant());
    }
}
