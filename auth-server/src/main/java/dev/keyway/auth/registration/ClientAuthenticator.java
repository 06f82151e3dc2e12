package dev.keyway.auth.registration;

import static java.util.Objects.requireNonNull;

import com.nimbusds.jose.util.Base64;
import com.nimbusds.oauth2.sdk.ParseException;
import com.nimbusds.oauth2.sdk.auth.ClientSecretBasic;
import dev.keyway.auth.OAuthErrors;
import dev.keyway.auth.client.ClientAssertionLimit;
import dev.keyway.auth.client.ClientUrlFetcher;
import dev.keyway.auth.client.RegisteredClient;
import dev.keyway.auth.jwt.InvalidJwtException;
import dev.keyway.auth.jwt.JwtReplayGuard;
import dev.keyway.auth.jwt.JwtVerifier;
import dev.keyway.auth.resource.ProtectedResources;
import dev.keyway.common.fetch.FetchException;
import dev.keyway.common.fetch.FetchRequest;
import dev.keyway.common.fetch.FetchResponse;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.catalog.ClientAuthMethod;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.RefusalException;
import dev.keyway.runtime.web.RequestReader;
import io.micronaut.http.HttpRequest;
import jakarta.inject.Singleton;
import java.net.URI;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Finds out which client calls the token or revocation endpoint (RFC 6749 §2.3, RFC 7523 §2.2). */
@Singleton
public final class ClientAuthenticator {

    private static final String ASSERTION_TYPE = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";

    private final ClientResolver clients;
    private final ClientUrlFetcher urls;
    private final JwtVerifier verifier;
    private final JwtReplayGuard replayGuard;
    private final ProtectedResources resources;
    private final ClientAssertionLimit unusedClients;

    ClientAuthenticator(
            ClientResolver clients,
            ClientUrlFetcher urls,
            JwtVerifier verifier,
            JwtReplayGuard replayGuard,
            ProtectedResources resources,
            ClientAssertionLimit unusedClients) {
        this.clients = clients;
        this.urls = urls;
        this.verifier = verifier;
        this.replayGuard = replayGuard;
        this.resources = resources;
        this.unusedClients = unusedClients;
    }

    /** A metadata document is fetched for the first time only if the predicate holds for its id. */
    public RegisteredClient authenticate(HttpRequest<?> request, FormParameters form, Predicate<String> isVouchedFor) {
        EventCause cause = RequestReader.cause(request);
        Optional<ClientSecretBasic> basic = request.getHeaders()
                .getAuthorization()
                .filter(header -> header.regionMatches(true, 0, "Basic ", 0, 6))
                .map(ClientAuthenticator::basic);
        Optional<String> assertion = form.optional("client_assertion");
        List<String> ids = Stream.of(
                        form.optional("client_id"),
                        basic.map(pair -> pair.getClientID().getValue()))
                .flatMap(Optional::stream)
                .distinct()
                .toList();
        if (ids.size() > 1) {
            throw RefusalException.badRequest("client_id differs from the one in the Authorization header.");
        }
        String id = ids.stream()
                .findFirst()
                .or(() -> assertion.flatMap(JwtVerifier::claimedIssuer))
                .orElseThrow(() -> OAuthErrors.invalidClient("The parameter client_id is missing."));
        RegisteredClient client = clients.require(id, isVouchedFor, cause);

        if (client.authMethod() == ClientAuthMethod.PRIVATE_KEY_JWT) {
            verify(
                    client,
                    assertion
                            .filter(any ->
                                    form.optional("client_assertion_type").equals(Optional.of(ASSERTION_TYPE)))
                            .orElseThrow(
                                    () -> OAuthErrors.invalidClient(
                                            "This client must send client_assertion, with the client_assertion_type of RFC 7523.")),
                    cause);
        } else if (!client.isPublic()
                && Stream.of(
                                basic.map(pair -> pair.getClientSecret().getValue())
                                        .or(() -> form.optional("client_secret")),
                                basic.map(any -> asTyped(request)))
                        .flatMap(Optional::stream)
                        .noneMatch(secret -> new Secret(secret).hasHash(String.valueOf(client.secretHash())))) {
            throw OAuthErrors.invalidClient("The client secret is missing or wrong.");
        }
        return client;
    }

    private void verify(RegisteredClient client, String assertion, EventCause cause) {
        String inline = client.jwks();
        try {
            JwtVerifier.Verified jwt = verifier.verify(
                    assertion,
                    Set.of("iss", "sub", "aud", "exp", "jti"),
                    "client " + client.id() + " " + (inline == null ? client.jwksUri() : new Secret(inline).hash()),
                    () -> inline != null ? inline : keysOf(client));
            InvalidJwtException.require(
                    client.id().equals(jwt.claims().getIssuer())
                            && client.id().equals(jwt.claims().getSubject()),
                    "its iss and sub must be the client id");
            InvalidJwtException.require(
                    !jwt.claims().getAudience().isEmpty()
                            && jwt.claims().getAudience().stream()
                                    .allMatch(audience -> resources.takesClientAssertionsAt(audience, cause)),
                    "its aud must be Keyway's issuer or token endpoint");
            unusedClients.countAssertion(client);
            replayGuard.markUsed(jwt);
        } catch (InvalidJwtException e) {
            throw OAuthErrors.invalidClient("The client assertion is refused: " + e.getMessage() + ".");
        }
    }

    /** Trouble on the way is not the client's fault, and {@code invalid_client} would make it throw its tokens away. */
    private String keysOf(RegisteredClient client) {
        try {
            FetchResponse reply =
                    urls.fetch(FetchRequest.get(URI.create(requireNonNull(client.jwksUri()))), client.isFromAnAdmin());
            if (reply.status() >= 500 || reply.status() == 429) {
                throw RefusalException.unavailable("The client's jwks_uri answered " + reply + ".");
            }
            return reply.body();
        } catch (FetchException e) {
            throw e.kind() == FetchException.Kind.REFUSED
                    ? OAuthErrors.invalidClient(e.getMessage())
                    : RefusalException.unavailable(e.getMessage());
        }
    }

    private static ClientSecretBasic basic(String header) {
        try {
            return ClientSecretBasic.parse(header);
        } catch (ParseException e) {
            throw OAuthErrors.invalidClient("The Authorization header is not Basic with a client id and secret.");
        }
    }

    /** Many clients, curl among them, do not form-encode a Basic secret as RFC 6749 §2.3.1 asks. */
    private static String asTyped(HttpRequest<?> request) {
        String pair = new Base64(request.getHeaders()
                        .getAuthorization()
                        .orElseThrow()
                        .substring(6)
                        .strip())
                .decodeToString();
        return pair.substring(pair.indexOf(':') + 1);
    }
}
