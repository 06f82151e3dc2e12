package dev.keyway.standalone.signin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.jwk.Curve;
import com.nimbusds.jose.jwk.gen.ECKeyGenerator;
import com.nimbusds.oauth2.sdk.dpop.DPoPProofFactory;
import com.nimbusds.oauth2.sdk.dpop.DefaultDPoPProofFactory;
import com.nimbusds.oauth2.sdk.token.DPoPAccessToken;
import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestDatabase;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TestServers;
import dev.keyway.testkit.TextBrowser;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

/** Tokens that are bound to a client's key. The proofs are made by Nimbus. */
class InboundDpopTest extends SharedStack {
    private static final String TOKEN = ORIGIN + "/oauth/token";
    private final DefaultDPoPProofFactory key = newKey();

    @Test
    void aBoundTokenWorksOnlyWithAFreshProofOfItsKeyForThatRequest() throws JOSEException {
        ManualMcpClient client = client("open");
        TestResponse tokens = client.redemption(client.code(browser, "approve"))
                .header("DPoP", proof(key, TOKEN, null))
                .send();
        String token = tokens.at("/access_token");
        String good = proof(key, client.url(), token);

        assertThat(tokens.at("/token_type")).isEqualTo("DPoP");
        assertThat(call(client, token, good).status()).isEqualTo(200);
        assertThat(UPSTREAM.last("/open").header("DPoP")).isEmpty();
        for (String bad : List.of(
                good,
                "nonsense",
                proof(newKey(), client.url(), token),
                proof(key, ORIGIN + "/mcp/keyed", token),
                proof(key, client.url(), "another"))) {
            TestResponse refused = call(client, token, bad);
            assertThat(refused.status()).isEqualTo(401);
            assertThat(refused.headers().allValues("WWW-Authenticate").toString())
                    .contains("DPoP", "invalid_dpop_proof");
        }
        assertThat(client.post("ping", "{}").bearer(token).send().status()).isEqualTo(401);
    }

    @Test
    void aPublicClientsRefreshTokenIsBoundTooAndAProofWorksOnce() throws JOSEException {
        ManualMcpClient client = client("open");
        String first = proof(key, TOKEN, null);
        String refresh = client.redemption(client.code(browser, "approve"))
                .header("DPoP", first)
                .send()
                .at("/refresh_token");
        Supplier<TestRequest> request = () -> TestRequest.form(
                TOKEN, Map.of("grant_type", "refresh_token", "refresh_token", refresh, "client_id", client.id()));

        assertThat(request.get().send().status()).isEqualTo(400);
        assertThat(request.get()
                        .header("DPoP", proof(newKey(), TOKEN, null))
                        .send()
                        .status())
                .isEqualTo(400);
        assertOAuthError(request.get().header("DPoP", first).send(), 400, "invalid_dpop_proof");
        assertThat(request.get().header("DPoP", proof(key, TOKEN, null)).send().at("/token_type"))
                .isEqualTo("DPoP");
    }

    @Test
    void aRouteCanRequireItEvenOfTokensFromBefore() throws JOSEException {
        String name = connection(UPSTREAM.origin() + "/open", "'mode': 'none'");
        ManualMcpClient client = signedIn(name);
        assertThat(client.whoami().status()).isEqualTo(200);

        admin("PUT", "routes/" + name, "{'connection': '" + name + "', 'require_dpop': true}");

        await().atMost(SOON)
                .until(() -> client.whoami().status() == 401
                        && TestRequest.get(ORIGIN + "/.well-known/oauth-protected-resource/mcp/" + name)
                                .send()
                                .at("/dpop_bound_access_tokens_required")
                                .equals("true"));
        String code = client.code(browser, "approve");
        assertOAuthError(client.redeem(code), 400, "invalid_dpop_proof");
        String token = client.redemption(code)
                .header("DPoP", proof(key, TOKEN, null))
                .send()
                .at("/access_token");
        assertThat(call(client, token, proof(key, client.url(), token)).status())
                .isEqualTo(200);
        admin("DELETE", "routes/" + name, "");
    }

    @Test
    void aClientCanRequireItOfItselfAndBindItsCode() throws JOSEException {
        String id = TestRequest.json(
                        "POST",
                        ORIGIN + "/oauth/register",
                        SampleResponse.object()
                                .put("redirect_uris", TextBrowser.CLIENT_CALLBACK)
                                .put("dpop_bound_access_tokens", true))
                .send()
                .at("/client_id");
        ManualMcpClient client = new ManualMcpClient(ORIGIN, "open", id);
        String thumbprint = key.getPublicJWK().computeThumbprint().toString();
        assertOAuthError(client.redeem(client.code(browser, "approve")), 400, "invalid_dpop_proof");
        String code = TestRequest.query(browser.open(client.authorizeUrl("dpop_jkt", thumbprint))
                        .location())
                .get("code");

        assertThat(client.redemption(code)
                        .header("DPoP", proof(newKey(), TOKEN, null))
                        .send()
                        .status())
                .isEqualTo(400);
        assertThat(client.redemption(code)
                        .header("DPoP", proof(key, TOKEN, null))
                        .send()
                        .status())
                .isEqualTo(200);
    }

    @Test
    void aKeyThatIsBroughtLaterBindsOnlyItsOwnTokensAndReuseIsStillDetected() throws JOSEException {
        ManualMcpClient owner = signedIn("open");
        String thiefs = refresh(owner, owner.refreshToken())
                .header("DPoP", proof(key, TOKEN, null))
                .send()
                .at("/refresh_token");
        assertOAuthError(refresh(owner, thiefs).send(), 400, "invalid_dpop_proof");
        CLOCK.advance(Duration.ofMinutes(3));

        assertOAuthError(owner.refresh(owner.refreshToken()), 400, "invalid_grant");

        assertThat(event("token.reuse_detected").get("client").asText()).isEqualTo(owner.id());
        assertOAuthError(
                refresh(owner, thiefs).header("DPoP", proof(key, TOKEN, null)).send(), 400, "invalid_grant");
    }

    @Test
    void anAdminWhoRequiresItOfAClientEndsItsBearerTokens() throws JOSEException {
        String entry = "{'redirect_uris': ['" + TextBrowser.CLIENT_CALLBACK + "'], 'dpop_bound_access_tokens': %s}";
        ManualMcpClient client = new ManualMcpClient(
                        ORIGIN,
                        "open",
                        admin("POST", "clients", entry.formatted(false)).at("/client_id"))
                .signIn(browser, "approve");
        assertThat(client.whoami().status()).isEqualTo(200);

        admin("PUT", "clients/" + client.id(), entry.formatted(true));

        await().atMost(Duration.ofSeconds(10)).until(() -> client.whoami().status() == 401);
        assertOAuthError(client.refresh(client.refreshToken()), 400, "invalid_dpop_proof");
        String bound = refresh(client, client.refreshToken())
                .header("DPoP", proof(key, TOKEN, null))
                .send()
                .at("/access_token");
        assertThat(call(client, bound, proof(key, client.url(), bound)).status())
                .isEqualTo(200);
    }

    @Test
    void soDoesAMetadataDocumentThatComesToRequireIt() {
        try (LoopbackServer site = new LoopbackServer(0)) {
            String id = site.url() + "/client.json";
            ObjectNode document =
                    SampleResponse.object().put("client_id", id).put("redirect_uris", TextBrowser.CLIENT_CALLBACK);
            site.on(
                    "/client.json",
                    request -> SampleResponse.json(200, document).with("Cache-Control", "no-store"));
            ManualMcpClient client = new ManualMcpClient(ORIGIN, "open", id).signIn(browser, "approve");
            assertThat(client.whoami().status()).isEqualTo(200);

            document.put("dpop_bound_access_tokens", true);

            assertOAuthError(client.refresh(client.refreshToken()), 400, "invalid_dpop_proof");
            await().atMost(Duration.ofSeconds(10)).until(() -> client.whoami().status() == 401);
        }
    }

    @Test
    void aProofWithoutAGrantIsNotStored() throws JOSEException {
        TestDatabase database = TestServers.shared().database("keyway_auth_server");
        List<String> before = database.sql("SELECT hash FROM spent");

        assertOAuthError(
                refresh(client("open"), "unknown")
                        .header("DPoP", proof(key, TOKEN, null))
                        .send(),
                400,
                "invalid_grant");

        assertThat(database.sql("SELECT hash FROM spent")).isSubsetOf(before);
    }

    private static TestRequest refresh(ManualMcpClient client, String token) {
        return TestRequest.form(
                TOKEN, Map.of("grant_type", "refresh_token", "refresh_token", token, "client_id", client.id()));
    }

    private static TestResponse call(ManualMcpClient client, String token, String proof) {
        return client.post("ping", "{}")
                .header("Authorization", "DPoP " + token)
                .header("DPoP", proof)
                .send();
    }

    private static String proof(DPoPProofFactory key, String url, String token) throws JOSEException {
        return key.createDPoPJWT("POST", URI.create(url), token == null ? null : new DPoPAccessToken(token), null)
                .serialize();
    }

    private static DefaultDPoPProofFactory newKey() {
        try {
            return new DefaultDPoPProofFactory(new ECKeyGenerator(Curve.P_256).generate(), JWSAlgorithm.ES256);
        } catch (JOSEException e) {
            throw new AssertionError(e);
        }
    }
}
