package dev.keyway.auth.client;

import static java.util.Objects.requireNonNull;

import com.nimbusds.jose.util.Base64;
import com.nimbusds.oauth2.sdk.ParseException;
import com.nimbusds.oauth2.sdk.auth.ClientSecretBasic;
import dev.keyway.auth.OAuthErrors;
import dev.keyway.auth.jwt.InvalidJwt;
import dev.keyway.auth.jwt.Jwts;
import dev.keyway.auth.jwt.SingleUse;
import dev.keyway.auth.metadata.Resources;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.catalog.ClientAuthMethod;
import dev.keyway.contracts.event.Cause;
import dev.keyway.runtime.net.Fetch;
import dev.keyway.runtime.net.FetchException;
import dev.keyway.runtime.net.Fetched;
import dev.keyway.runtime.web.Parameters;
import dev.keyway.runtime.web.Refusal;
import dev.keyway.runtime.web.Requests;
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
public final class ClientAuthentication {

    private static final String ASSERTION_TYPE = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer";

    private final Clients clients;
    private final ClientUrls urls;
    private final Jwts jwts;
    private final SingleUse singleUse;
    private final Resources resources;
    private final UnusedClientLimit unusedClients;

    ClientAuthentication(
            Clients clients,
            ClientUrls urls,
            Jwts jwts,
            SingleUse singleUse,
            Resources resources,
            UnusedClientLimit unusedClients) {
        this.clients = clients;
        this.urls = urls;
        this.jwts = jwts;
        this.singleUse = singleUse;
        this.resources = resources;
        this.unusedClients = unusedClients;
    }

    /** A metadata document is fetched for the first time only if the predicate holds for its id. */
    public Client authenticate(HttpRequest<?> request, Parameters form, Predicate<String> isVouchedFor) {
        Cause cause = Requests.cause(request);
        Optional<ClientSecretBasic> basic = request.getHeaders()
                .getAuthorization()
                .filter(header -> header.regionMatches(true, 0, "Basic ", 0, 6))
                .map(ClientAuthentication::basic);
        Optional<String> assertion = form.optional("client_assertion");
        List<String> ids = Stream.of(
                        form.optional("client_id"),
                        basic.map(pair -> pair.getClientID().getValue()))
                .flatMap(Optional::stream)
                .distinct()
                .toList();
        if (ids.size() > 1) {
            throw Refusal.badRequest("client_id differs from the one in the Authorization header.");
        }
        String id = ids.stream()
                .findFirst()
                .or(() -> assertion.flatMap(Jwts::claimedIssuer))
                .orElseThrow(() -> OAuthErrors.invalidClient("The parameter client_id is missing."));
        Client client = clients.require(id, isVouchedFor, cause);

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

    private void verify(Client client, String assertion, Cause cause) {
        String inline = client.jwks();
        try {
            Jwts.Verified jwt = jwts.verify(
                    assertion,
                    Set.of("iss", "sub", "aud", "exp", "jti"),
                    "client " + client.id() + " " + (inline == null ? client.jwksUri() : new Secret(inline).hash()),
                    () -> inline != null ? inline : keysOf(client));
            InvalidJwt.require(
                    client.id().equals(jwt.claims().getIssuer())
                            && client.id().equals(jwt.claims().getSubject()),
                    "its iss and sub must be the client id");
            InvalidJwt.require(
                    !jwt.claims().getAudience().isEmpty()
                            && jwt.claims().getAudience().stream()
                                    .allMatch(audience -> resources.takesClientAssertionsAt(audience, cause)),
                    "its aud must be Keyway's issuer or token endpoint");
            unusedClients.countAssertion(client);
            singleUse.spend(jwt);
        } catch (InvalidJwt e) {
            throw OAuthErrors.invalidClient("The client assertion is refused: " + e.getMessage() + ".");
        }
    }

    /** Trouble on the way is not the client's fault, and {@code invalid_client} would make it throw its tokens away. */
    private String keysOf(Client client) {
        try {
            Fetched reply = urls.fetch(Fetch.get(URI.create(requireNonNull(client.jwksUri()))), client.isFromAnAdmin());
            if (reply.status() >= 500 || reply.status() == 429) {
                throw Refusal.unavailable("The client's jwks_uri answered " + reply + ".");
            }
            return reply.body();
        } catch (FetchException e) {
            throw e.kind() == FetchException.Kind.REFUSED
                    ? OAuthErrors.invalidClient(e.getMessage())
                    : Refusal.unavailable(e.getMessage());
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
