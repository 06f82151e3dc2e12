package dev.keyway.standalone.signin;

import static org.assertj.core.api.Assertions.assertThat;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jwt.SignedJWT;
import dev.keyway.samples.SampleRequest;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ScriptedProvider;
import dev.keyway.testkit.ScriptedUpstream;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import java.text.ParseException;
import java.time.Duration;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The keys under {@code auth} that shape the code flow. */
class AuthKeysTest extends SharedStack {
    @Test
    void configuredEndpointsNeedNoServerMetadata() {
        PROVIDER.script("/own-revoke", request -> SampleResponse.empty(200));
        String name = connected(CLIENT
                + ", 'authorization_url': '%1$s/authorize?tenant=a', 'token_url': '%1$s/token', 'revocation_url': '%1$s/own-revoke'"
                        .formatted(PROVIDER.origin()));
        admin("DELETE", "connections/" + name + "/oauth/token", "");
        assertThat(PROVIDER.last("/authorize").parameter("tenant")).isEqualTo("a");
        assertThat(PROVIDER.requests("/own-revoke")).isNotEmpty();
        assertThat(PROVIDER.requests(ScriptedProvider.METADATA)).isEmpty();
    }

    @Test
    void aConfiguredDeviceEndpointIsUsed() {
        PROVIDER.script(
                "/own-device",
                request -> SampleResponse.text(
                        200,
                        "text/plain",
                        "device_code=d&user_code=U&verification_url=https%3A%2F%2Fprovider.example%2Fdevice&interval=100"));
        String name = connection("'mode': 'shared-oauth', 'grant': 'device_code', 'device_authorization_url': '"
                + PROVIDER.origin() + "/own-device'");
        assertThat(admin("POST", "connections/" + name + "/oauth/start", "").at("/verification_uri"))
                .isEqualTo("https://provider.example/device");
    }

    @Test
    void aConfiguredResourceMetadataUrlIsTheOnlyOneRead() {
        UPSTREAM.script("/own", request -> SampleResponse.json(200, UPSTREAM.metadata()));
        connected("'resource_metadata_url': '" + UPSTREAM.origin() + "/own'");
        assertThat(UPSTREAM.requests(ScriptedUpstream.METADATA)).isEmpty();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            'scopes': ['b', 'a']                      | scope                 | b a
            'scopes': []                              | scope                 | ""
            'added_scopes': 'offline_access'          | scope                 | notes:read notes:write offline_access
            'resource': 'urn:example:notes'           | resource              | urn:example:notes
            'resource': false                         | resource              | ""
            'authorization_params': {'hd': 'a&b=c'}   | hd                    | a&b=c
            'pkce': 'plain'                           | code_challenge_method | plain
            'pkce': 'none'                            | code_challenge        | ""
            """)
    void aKeyShapesTheAuthorizationRequest(String auth, String parameter, String value) {
        connected(auth);
        assertThat(PROVIDER.last("/authorize").parameter(parameter)).isEqualTo(value);
    }

    @Test
    void aConfiguredRedirectUriIsRegisteredAndUsed() {
        String name = connection("'mode': 'shared-oauth', 'redirect_uri': '" + UPSTREAM.origin() + "/relay'");
        UPSTREAM.script(
                "/relay",
                request -> SampleResponse.empty(302)
                        .with(
                                "Location",
                                ORIGIN + "/auth/connections/" + name + "/callback?"
                                        + request.uri().getRawQuery()));
        assertThat(connectAsAdmin(name).text()).contains("is connected");
        assertThat(PROVIDER.last("/register").json().at("/redirect_uris/0").asText())
                .isEqualTo(UPSTREAM.origin() + "/relay")
                .isEqualTo(admin("connections/" + name).at("/redirect_uri"));
    }

    @Test
    void theClientIsTheConfiguredOneThenTheDocumentThenARegistration() {
        PROVIDER.script(
                ScriptedProvider.METADATA,
                request -> SampleResponse.json(
                        200, PROVIDER.metadata().put("client_id_metadata_document_supported", true)));
        String document = "'client_metadata_url': 'https://keyway.example/client.json'";
        connected(document + ", " + CLIENT);
        assertThat(PROVIDER.last("/authorize").parameter("client_id")).isEqualTo(ScriptedProvider.CLIENT_ID);

        PROVIDER.script("/token", 1, request -> SampleResponse.json(200, PROVIDER.tokens()));
        String name = connected(document);
        assertThat(PROVIDER.last("/token").parameter("client_id")).isEqualTo("https://keyway.example/client.json");
        TestResponse served =
                TestRequest.get(ORIGIN + "/.well-known/oauth-client/" + name).send();
        assertThat(Stream.of("/client_id", "/redirect_uris/0", "/grant_types/1", "/token_endpoint_auth_method")
                        .map(served::at))
                .containsExactly(
                        "https://keyway.example/client.json",
                        PROVIDER.last("/authorize").parameter("redirect_uri"),
                        "refresh_token",
                        "none");
        assertThat(PROVIDER.requests("/register")).isEmpty();

        connected("");
        assertThat(PROVIDER.requests("/register"))
                .as("no provider could fetch a document from loopback")
                .hasSize(1);
    }

    @Test
    void aRegistrationFollowsThePolicyAndAsksForRefreshOnlyWhereItIsAdvertised() {
        String name = connected("");
        assertThat(PROVIDER.last("/register").json().at("/grant_types/1").asText())
                .isEqualTo("refresh_token");
        assertThat(PROVIDER.last("/register").json().get("client_name").asText())
                .isEqualTo("Gateway for " + name);

        PROVIDER.script(
                ScriptedProvider.METADATA,
                request -> SampleResponse.json(200, PROVIDER.metadata().without("grant_types_supported")));
        connected("'scopes': []");
        assertThat(PROVIDER.last("/register").json().get("grant_types")).hasSize(1);
        assertThat(PROVIDER.last("/register").json().get("scope").asText()).isEqualTo("basic");
    }

    @Test
    void aConfiguredClientStaysWithTheIssuerThatItWasFirstUsedAt() {
        String name = connected(CLIENT);
        try (ScriptedProvider substitute = new ScriptedProvider(CLOCK)) {
            UPSTREAM.script(
                    ScriptedUpstream.METADATA,
                    request -> SampleResponse.json(
                            200, UPSTREAM.metadata().put("authorization_servers", substitute.origin())));
            assertThat(connectAsAdmin(name).text()).contains("belongs to " + PROVIDER.origin(), "auth.issuer");
            assertThat(refreshNow(name).at("/state")).isEqualTo("connected");
            assertThat(substitute.requests("/token")).isEmpty();

            admin("DELETE", "connections/" + name + "/oauth/client", "");
            assertThat(connectAsAdmin(name).text()).contains("is connected");
        }
    }

    @Test
    void withoutStoreTokensNoRefreshTokenIsKept() {
        String name = connected("'store_tokens': false");
        assertThat(status(name).at("/has_refresh_token")).isEqualTo("false");
        assertThat(refreshNow(name).status()).isEqualTo(409);
        CLOCK.advance(Duration.ofMinutes(61));
        assertThat(status(name).at("/reason")).isEqualTo("no_refresh_token");
        assertThat(status(name).at("/hint")).contains("auth.store_tokens");
    }

    @Test
    void aBoundTokenKeepsItsKeyThroughARefreshAndFollowsTheUpstreamsNonce() throws ParseException, JOSEException {
        PROVIDER.rewriteTokens(tokens -> SampleResponse.json(200, tokens.put("token_type", "DPoP")));
        String name = connected("'dpop': true");
        refreshNow(name);
        UPSTREAM.script(
                "/mcp",
                request -> UPSTREAM.requests("/mcp").stream()
                                        .filter(sent -> !sent.header("DPoP").isEmpty())
                                        .count()
                                == 1
                        ? SampleResponse.empty(401)
                                .with("WWW-Authenticate", "DPoP error=\"use_dpop_nonce\"")
                                .with("DPoP-Nonce", "n1")
                        : SampleResponse.json(200, "{}"));
        assertThat(signedIn(name).whoami().body()).isEqualTo("{}");

        SignedJWT proof = SignedJWT.parse(UPSTREAM.last("/mcp").header("DPoP"));
        assertThat(UPSTREAM.last("/mcp").header("Authorization")).startsWith("DPoP upstream-access-");
        assertThat(proof.getJWTClaimsSet().getClaims())
                .containsEntry("nonce", "n1")
                .containsEntry("htu", UPSTREAM.url())
                .containsKey("ath");
        assertThat(PROVIDER.requests("/token")).hasSize(2);
        for (SampleRequest request : PROVIDER.requests("/token")) {
            assertThat(SignedJWT.parse(request.header("DPoP"))
                            .getHeader()
                            .getJWK()
                            .computeThumbprint())
                    .isEqualTo(proof.getHeader().getJWK().computeThumbprint());
        }
    }
}
