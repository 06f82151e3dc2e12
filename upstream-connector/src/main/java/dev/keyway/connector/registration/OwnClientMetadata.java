package dev.keyway.connector.registration;

import dev.keyway.common.net.Urls;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.catalog.ClientAuthMethod;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.OutboundGrantType;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import java.net.URI;
import java.util.List;

/** How Keyway describes itself as a connection's client (RFC 7591 §2), to register or as a document. Only a document has an id. */
@Serdeable(naming = SnakeCaseStrategy.class)
record OwnClientMetadata(
        @Nullable String clientId,
        String clientName,
        List<String> redirectUris,
        List<String> grantTypes,
        List<String> responseTypes,
        String tokenEndpointAuthMethod,
        String applicationType,
        @Nullable String scope) {

    static String documentUrl(Connection connection, String publicUrl) {
        URI configured = connection.settings().client().metadataUrl();
        return configured != null
                ? configured.toString()
                : publicUrl + "/.well-known/oauth-client/" + connection.name();
    }

    static OwnClientMetadata of(
            @Nullable String id,
            Connection connection,
            KeywayConfig config,
            ClientAuthMethod method,
            boolean refresh,
            List<String> scopes) {
        OutboundGrantType grant = connection.settings().grant();
        String redirectUri = connection.redirectUri(config.publicUrl());
        return new OwnClientMetadata(
                id,
                config.outbound().dcr().clientName().replace("{connection}", connection.name()),
                List.of(redirectUri),
                refresh ? List.of(grant.grantType(), "refresh_token") : List.of(grant.grantType()),
                grant.has(OutboundGrantType.Trait.USES_AUTHORIZATION_ENDPOINT) ? List.of("code") : List.of(),
                method.word(),
                // OpenID providers take a loopback redirect only from a native application.
                Urls.isLoopback(URI.create(redirectUri)) ? "native" : "web",
                scopes.isEmpty() ? null : String.join(" ", scopes));
    }
}
