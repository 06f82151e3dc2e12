package dev.keyway.auth.token;

import dev.keyway.auth.OAuthErrors;
import dev.keyway.auth.client.Client;
import dev.keyway.auth.client.ClientAuthentication;
import dev.keyway.auth.login.IdentityAssertions;
import dev.keyway.auth.metadata.Resources;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.InboundGrants;
import dev.keyway.contracts.event.Cause;
import dev.keyway.runtime.crypto.DpopKey;
import dev.keyway.runtime.crypto.DpopProof;
import dev.keyway.runtime.web.Parameters;
import dev.keyway.runtime.web.Requests;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;
import java.net.URI;
import java.util.List;

/** The token and revocation endpoints. They read no cookie. */
@Controller("/oauth")
@Secured(Callers.PUBLIC)
@Consumes(MediaType.ALL)
class TokenController {
    private final ClientAuthentication clients;
    private final Resources resources;

    private final Codes codes;
    private final RefreshGrant refreshes;
    private final UnattendedGrants unattended;
    private final IdentityAssertions assertions;
    private final Revocation revocation;

    TokenController(
            ClientAuthentication clients,
            Resources resources,
            Codes codes,
            RefreshGrant refreshes,
            UnattendedGrants unattended,
            IdentityAssertions assertions,
            Revocation revocation) {
        this.clients = clients;
        this.resources = resources;

        this.codes = codes;
        this.refreshes = refreshes;
        this.unattended = unattended;
        this.assertions = assertions;
        this.revocation = revocation;
    }

    @Post("/token")
    TokenOutcome.Issued token(HttpRequest<?> http) {
        Parameters form = Parameters.ofForm(http);
        String grantType = form.required("grant_type");
        if (!InboundGrants.ALL.contains(grantType)) {
            throw OAuthErrors.of(
                    "unsupported_grant_type",
                    "grant_type must be one of " + String.join(", ", InboundGrants.ALL) + ".");
        }
        // A client that Keyway does not know yet can have a grant only if the IdP vouches for it.
        Client client = clients.authenticate(
                http,
                form,
                id -> grantType.equals(InboundGrants.JWT_BEARER)
                        && assertions.isSignedFor(form.required("assertion"), id));
        if (!client.grantTypes().contains(grantType)) {
            throw OAuthErrors.of(
                    "unauthorized_client", "This client may use only " + String.join(", ", client.grantTypes()) + ".");
        }
        Cause cause = Requests.cause(http);
        TokenRequest request =
                new TokenRequest(client, form, resources.named(form.all("resource"), cause), proof(http, cause), cause);
        TokenOutcome outcome = switch (grantType) {
            case InboundGrants.CODE -> codes.redeem(request);
            case InboundGrants.REFRESH -> refreshes.refresh(request);
            case InboundGrants.CLIENT_CREDENTIALS -> unattended.clientCredentials(request);
            default ->
                unattended.identityAssertion(
                        assertions.validate(form.required("assertion"), client.id(), cause), request);
        };
        if (outcome instanceof TokenOutcome.GrantEnded ended) {
            throw OAuthErrors.invalidGrant(ended.description());
        }
        return (TokenOutcome.Issued) outcome;
    }

    @Post("/revoke")
    HttpResponse<?> revoke(HttpRequest<?> request) {
        Parameters form = Parameters.ofForm(request);
        revocation.revoke(
                clients.authenticate(request, form, id -> false),
                new Secret(form.required("token")),
                Requests.cause(request));
        return HttpResponse.ok();
    }

    private @Nullable DpopProof proof(HttpRequest<?> request, Cause cause) {
        List<String> proofs = request.getHeaders().getAll(DpopKey.HEADER);
        if (proofs.isEmpty()) {
            return null;
        }
        String endpoint = resources.origin(cause) + "/oauth/token";
        return DpopProof.ofTokenRequest(proofs, URI.create(endpoint))
                .or(() -> DpopProof.ofTokenRequest(proofs, URI.create(resources.origin(cause) + "/token")))
                .orElseThrow(() -> OAuthErrors.invalidProof(
                        "The DPoP proof must be new, signed within a minute, and for POST " + endpoint + "."));
    }
}
