package dev.keyway.auth.authorize;

import dev.keyway.auth.OAuthErrors;
import dev.keyway.auth.client.RegisteredClient;
import dev.keyway.common.net.RedirectUris;
import dev.keyway.config.ClientRegistrationPolicy;
import dev.keyway.contracts.auth.InboundGrantTypes;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.core.annotation.Nullable;
import java.util.Optional;

/** What an authorization request must satisfy. Its scope is not among them: whatever is asked, {@code mcp:tools} is granted. */
final class AuthorizationRequestValidator {
    private AuthorizationRequestValidator() {}

    /** OAuth 2.1 §4.1.1: a client with a single registered URI may leave it out. */
    static String redirectUri(RegisteredClient client, FormParameters query, ClientRegistrationPolicy policy) {
        String asked = client.redirectUris().size() == 1
                ? query.optional("redirect_uri").orElse(client.redirectUris().get(0))
                : query.required("redirect_uri");
        if (!RedirectUris.matchesAny(client.redirectUris(), asked)) {
            throw RefusalException.badRequest(
                            "The redirect_uri is not one that this client registered, so Keyway will not send you there.")
                    .titled(
                            "This client gave an unknown return address",
                            "Remove the server from your MCP client and add it again, so that it registers anew.");
        }
        if (client.source() == RegisteredClient.Source.DCR && !policy.allows(asked)) {
            throw RefusalException.badRequest("The redirect_uri is not at a host that oauth.allowed_hosts lists.")
                    .titled(
                            "This client is not allowed here",
                            "Use another MCP client, or ask an administrator to allow this one.");
        }
        return asked;
    }

    /** RFC 9449 §10. */
    static @Nullable String keyThumbprint(FormParameters query) {
        Optional<String> thumbprint = query.optional("dpop_jkt");
        if (thumbprint.filter(text -> !text.matches("[\\w-]{43}")).isPresent()) {
            throw RefusalException.badRequest("dpop_jkt must be a SHA-256 key thumbprint in Base64url.");
        }
        return thumbprint.orElse(null);
    }

    static void requireCodeResponse(FormParameters query) {
        if (!query.required("response_type").equals("code")) {
            throw OAuthErrors.of("unsupported_response_type", "response_type must be code.");
        }
    }

    /** RFC 7636 §4.3. A missing method means plain, which is refused too. Empty text if the client may, and does, leave PKCE out. */
    static String codeChallenge(RegisteredClient client, FormParameters query) {
        if (client.pkceOptional()
                && query.optional("code_challenge").isEmpty()
                && query.optional("code_challenge_method").isEmpty()) {
            return "";
        }
        String challenge = query.required("code_challenge");
        if (!query.optional("code_challenge_method").equals(Optional.of("S256"))) {
            throw RefusalException.badRequest("code_challenge_method must be S256.");
        }
        if (!challenge.matches("[\\w-]{43}=?")) {
            throw RefusalException.badRequest("code_challenge must be a SHA-256 hash in Base64url: 43 characters.");
        }
        return challenge.substring(0, 43);
    }

    static Route route(RegisteredClient client, Optional<Route> implied, Optional<Route> named) {
        if (implied.isPresent() && named.isPresent() && !implied.equals(named)) {
            throw OAuthErrors.invalidTarget("The resource names another route than this endpoint does.");
        }
        Route route = implied.or(() -> named)
                .orElseThrow(() ->
                        OAuthErrors.invalidTarget("The parameter resource is missing. Set it to the route's URL."));
        if (!client.grantTypes().contains(InboundGrantTypes.CODE) || !client.mayUse(route.slug())) {
            throw OAuthErrors.of(
                    "unauthorized_client", "This client may not ask for a code for the route " + route.slug() + ".");
        }
        return route;
    }
}
