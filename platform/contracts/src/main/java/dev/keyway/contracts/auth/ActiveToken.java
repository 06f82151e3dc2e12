package dev.keyway.contracts.auth;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import java.time.Instant;
import java.util.List;
import java.util.UUID;

/**
 * What an inbound access token, named by its hash, stands for.
 *
 * @param origin with the route, the one resource that it is good for
 * @param connections the upstreams that the person agreed to, if a person was asked
 * @param keyThumbprint of the DPoP key that it is bound to, if any
 */
@Serdeable
public record ActiveToken(
        String hash,
        String subject,
        List<String> groups,
        String client,
        String origin,
        String route,
        @Nullable List<String> connections,
        UUID grant,
        @Nullable String keyThumbprint,
        Instant expiresAt) {
    public static final String PREFIX = "kw_at_";
}
