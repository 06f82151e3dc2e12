package dev.keyway.connector.provider;

import dev.keyway.common.net.Urls;
import io.micronaut.core.annotation.Nullable;
import java.net.URI;
import java.util.List;

/**
 * How to get tokens for one upstream.
 *
 * @param resource the RFC 8707 value to ask for, if any
 * @param scopes those that the upstream asks for
 * @param dpop whether tokens are to be bound to a key
 */
public record ProviderMetadata(Server server, @Nullable String resource, List<String> scopes, boolean dpop) {
    /**
     * The authorization server.
     *
     * @param issuer null if only its endpoints were configured
     * @param sendsIss whether authorization responses must carry {@code iss} (RFC 9207)
     */
    public record Server(
            @Nullable String issuer,
            @Nullable URI authorizationUrl,
            URI tokenUrl,
            @Nullable URI deviceUrl,
            @Nullable URI revocationUrl,
            @Nullable URI registrationUrl,
            List<String> authMethods,
            List<String> grantTypes,
            boolean sendsIss,
            boolean takesMetadataDocuments) {
        /** What to call it in a message, and to file its registrations under. */
        public String name() {
            return issuer != null ? issuer : Urls.canonical(tokenUrl);
        }
    }
}
