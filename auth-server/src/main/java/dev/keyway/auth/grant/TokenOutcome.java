package dev.keyway.auth.grant;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;

/** The end of a token request. A refusal that revokes a grant is an outcome, not an exception, so that it commits. */
public sealed interface TokenOutcome {
    /** RFC 6749 §5.1. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    record Issued(
            String accessToken,
            String tokenType,
            long expiresIn,
            @Nullable String refreshToken,
            String scope) implements TokenOutcome {
        @Override
        public String toString() {
            return "Issued";
        }
    }

    record GrantEnded(String description) implements TokenOutcome {}
}
