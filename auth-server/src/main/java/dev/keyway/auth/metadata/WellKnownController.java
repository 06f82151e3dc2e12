package dev.keyway.auth.metadata;

import dev.keyway.auth.client.RegisteredClient;
import dev.keyway.auth.resource.ProtectedResources;
import dev.keyway.common.crypto.DpopProof;
import dev.keyway.config.ClientRegistrationPolicy;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.auth.InboundGrantTypes;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.runtime.web.RequestReader;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.security.annotation.Secured;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import java.util.List;

/** The documents by which a client that knows only a route's URL finds everything else. */
@Controller("/.well-known")
@Secured(CallerRoles.PUBLIC)
class WellKnownController {
    /** RFC 9728 §2. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    record ResourceMetadata(
            String resource,
            List<String> authorizationServers,
            List<String> scopesSupported,
            List<String> bearerMethodsSupported,
            List<String> dpopSigningAlgValuesSupported,
            boolean dpopBoundAccessTokensRequired) {}

    /** RFC 8414 §2. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    record ServerMetadata(
            String issuer,
            String authorizationEndpoint,
            String tokenEndpoint,
            @Nullable String registrationEndpoint,
            String revocationEndpoint,
            List<String> scopesSupported,
            List<String> responseTypesSupported,
            List<String> responseModesSupported,
            List<String> grantTypesSupported,
            List<String> authorizationGrantProfilesSupported,
            List<String> codeChallengeMethodsSupported,
            List<String> tokenEndpointAuthMethodsSupported,
            List<String> tokenEndpointAuthSigningAlgValuesSupported,
            List<String> revocationEndpointAuthMethodsSupported,
            List<String> revocationEndpointAuthSigningAlgValuesSupported,
            List<String> dpopSigningAlgValuesSupported,
            boolean clientIdMetadataDocumentSupported,
            boolean authorizationResponseIssParameterSupported) {}

    private final ProtectedResources resources;
    private final ClientRegistrationPolicy policy;

    WellKnownController(ProtectedResources resources, KeywayConfig config) {
        this.resources = resources;
        this.policy = config.clientPolicy();
    }

    // There is no document at the root: some clients give up on one that differs from their URL.
    @Get("/oauth-protected-resource/mcp/{slug}")
    ResourceMetadata resource(HttpRequest<?> request, @PathVariable String slug) {
        Route route = resources.require(slug);
        String url = resources.origin(RequestReader.cause(request)) + route.path();
        return new ResourceMetadata(
                url, List.of(url), List.of(Route.SCOPE), List.of("header"), DpopProof.ALGORITHMS, route.requireDpop());
    }

    @Get("/oauth-authorization-server")
    ServerMetadata gateway(HttpRequest<?> request) {
        return server(request, "");
    }

    @Get("/oauth-authorization-server/mcp/{slug}")
    ServerMetadata route(HttpRequest<?> request, @PathVariable String slug) {
        return server(request, resources.require(slug).path());
    }

    private ServerMetadata server(HttpRequest<?> request, String path) {
        String origin = resources.origin(RequestReader.cause(request));
        return new ServerMetadata(
                origin + path,
                origin + "/oauth/authorize" + path,
                origin + "/oauth/token",
                policy.dcr() ? origin + "/oauth/register" : null,
                origin + "/oauth/revoke",
                List.of(Route.SCOPE),
                List.of("code"),
                List.of("query"),
                InboundGrantTypes.ALL,
                List.of("urn:ietf:params:oauth:grant-profile:id-jag"),
                List.of("S256"),
                RegisteredClient.AUTH_METHODS,
                DpopProof.ALGORITHMS,
                RegisteredClient.AUTH_METHODS,
                DpopProof.ALGORITHMS,
                DpopProof.ALGORITHMS,
                policy.cimd(),
                policy.advertiseIss());
    }
}
