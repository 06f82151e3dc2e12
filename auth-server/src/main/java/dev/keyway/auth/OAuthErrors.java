package dev.keyway.auth;

import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpStatus;

/** Refusals with the error codes of RFC 6749, 7591 and 8707. Clients act on the exact code. */
public final class OAuthErrors {
    private OAuthErrors() {}

    public static RefusalException of(String code, String description) {
        return new RefusalException(HttpStatus.BAD_REQUEST, code, description);
    }

    /** Makes a client register again. */
    public static RefusalException invalidClient(String description) {
        return new RefusalException(HttpStatus.UNAUTHORIZED, "invalid_client", description);
    }

    /** Makes a client drop its tokens and authorize again. */
    public static RefusalException invalidGrant(String description) {
        return of("invalid_grant", description);
    }

    public static RefusalException invalidProof(String description) {
        return of("invalid_dpop_proof", description);
    }

    public static RefusalException invalidTarget(String description) {
        return of("invalid_target", description);
    }
}
