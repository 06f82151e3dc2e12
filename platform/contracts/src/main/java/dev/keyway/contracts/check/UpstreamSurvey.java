package dev.keyway.contracts.check;

import dev.keyway.contracts.catalog.Connection;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import java.util.List;

/**
 * What the connector finds at a connection's URL without a credential.
 *
 * @param status that of a request without one; 0 if there was no reply
 * @param issuer the provider's, if metadata names or describes one
 * @param resource the RFC 8707 value that Keyway asks for
 * @param needsClient whether someone must register Keyway at the provider by hand
 */
@Serdeable
public record UpstreamSurvey(
        List<CheckStep> steps,
        int status,
        @Nullable String issuer,
        @Nullable String resource,
        List<String> scopes,
        boolean needsClient) {
    /** With the flag, Keyway registers at the provider if it has not yet, as connecting would. */
    @Serdeable
    public record Wanted(Connection connection, boolean register) {}
}
