package dev.keyway.contracts.event;

import io.micronaut.serde.annotation.Serdeable;
import java.util.List;

/** Tells caches to forget something. Applying one twice, or late, is harmless. */
@Serdeable
public record CacheInvalidation(Kind kind, List<String> keys) {
    @Serdeable
    public enum Kind {
        /** The keys are hashes of access tokens. */
        TOKENS,
        /** The keys are ids of grants, or hashes of access tokens, whose open streams must end. */
        REVOKED,
        /** The keys are {@code CredentialKey} ids. */
        CREDENTIALS,
        /** The same, of credentials whose access token is a new one. The old one may serve until that is fetched. */
        REFRESHED,
        /** The keys are names of connections, whose pinned tools have changed. */
        PINS,
        /** There are no keys. */
        CATALOG
    }
}
