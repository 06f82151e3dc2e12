package dev.keyway.standalone.signin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a client does before it opens a browser. */
class DiscoveryAndRegistrationTest extends SharedStack {
    @Test
    void theChallengeLeadsToTheRoutesOwnIssuer() {
        TestResponse challenge =
                TestRequest.json("POST", ORIGIN + "/mcp/notes", "{}").send();
        String metadataUrl = ORIGIN + "/.well-known/oauth-protected-resource/mcp/notes";
        assertThat(challenge.status()).isEqualTo(401);
        assertThat(challenge.header("WWW-Authenticate"))
                .isEqualTo("Bearer resource_metadata=\"" + metadataUrl + "\", scope=\"mcp:tools\"");

        TestResponse resource = TestRequest.get(metadataUrl).send();
        assertThat(resource.at("/resource")).isEqualTo(ORIGIN + "/mcp/notes");
        assertThat(resource.at("/authorization_servers/0")).isEqualTo(ORIGIN + "/mcp/notes");
        assertThat(resource.at("/scopes_supported/0")).isEqualTo("mcp:tools");

        TestResponse server = TestRequest.get(ORIGIN + "/.well-known/oauth-authorization-server/mcp/notes")
                .send();
        assertThat(server.at("/issuer")).isEqualTo(ORIGIN + "/mcp/notes");
        assertThat(server.at("/authorization_endpoint")).isEqualTo(ORIGIN + "/oauth/authorize/mcp/notes");
        assertThat(server.json().get("code_challenge_methods_supported").toString())
                .isEqualTo("[\"S256\"]");
    }

    @Test
    void theGatewayHasAnIssuerButNoRootResource() {
        assertThat(TestRequest.get(ORIGIN + "/.well-known/oauth-authorization-server")
                        .send()
                        .at("/issuer"))
                .isEqualTo(ORIGIN);
        assertThat(TestRequest.get(ORIGIN + "/.well-known/oauth-protected-resource")
                        .send()
                        .status())
                .isEqualTo(404);
        assertThat(TestRequest.get(ORIGIN + "/.well-known/oauth-protected-resource/mcp/nope")
                        .send()
                        .at("/detail"))
                .contains("no route named \"nope\"");
    }

    @Test
    void aPageOfAnyOriginMayUseTheOAuthEndpointsWithoutCookies() {
        TestResponse preflight = TestRequest.json("OPTIONS", ORIGIN + "/oauth/token", "")
                .header("Origin", "https://any.example")
                .header("Access-Control-Request-Method", "POST")
                .header("Access-Control-Request-Headers", "authorization")
                .send();
        assertThat(preflight.status()).isEqualTo(204);
        assertThat(preflight.header("Access-Control-Allow-Origin")).isEqualTo("*");
        assertThat(preflight.header("Access-Control-Allow-Headers")).isEqualTo("authorization");
        assertThat(preflight.header("Access-Control-Allow-Credentials")).isEmpty();
        assertThat(TestRequest.get(ORIGIN + "/oauth/setup")
                        .header("Origin", "https://any.example")
                        .send()
                        .header("Access-Control-Allow-Origin"))
                .isEmpty();
    }

    @Test
    void aBodyPastTheLimitIsRefusedWithTheLimitsName() {
        String large = "{\"client_name\":\"" + "x".repeat(300_000) + "\"}";
        for (TestResponse answer : List.of(
                register(large),
                TestRequest.json("POST", ORIGIN + "/oauth/register", "")
                        .chunked(large)
                        .send())) {
            assertOAuthError(answer, 413, "invalid_request");
            assertThat(answer.body()).contains("limits.control_body");
        }
    }

    @ParameterizedTest
    @CsvSource({
        "/.well-known/oauth-authorization-server, ''",
        "/.well-known/openid-configuration, ''",
        "/.well-known/oauth-authorization-server/mcp/open, /mcp/open",
        "/.well-known/openid-configuration/mcp/open, /mcp/open",
        "/mcp/open/.well-known/openid-configuration, /mcp/open",
        "/mcp/open/.well-known/oauth-authorization-server, /mcp/open"
    })
    void everyFormOfTheMetadataNamesItsOwnIssuerAndOffersBothWaysIn(String path, String issuer) {
        TestResponse metadata = TestRequest.get(ORIGIN + path)
                .header("Origin", "https://any.example")
                .send();

        assertThat(metadata.at("/issuer")).isEqualTo(ORIGIN + issuer);
        assertThat(metadata.at("/client_id_metadata_document_supported")).isEqualTo("true");
        assertThat(metadata.at("/token_endpoint_auth_methods_supported/0")).isEqualTo("none");
        assertThat(metadata.at("/registration_endpoint")).isEqualTo(ORIGIN + "/oauth/register");
        assertThat(metadata.header("Access-Control-Allow-Origin")).isEqualTo("*");
        assertThat(metadata.header("Access-Control-Allow-Credentials")).isEmpty();
    }

    @Test
    void theGuessedEndpointsWorkAndThereIsNoRootResourceDocument() {
        ManualMcpClient client = new ManualMcpClient(
                ORIGIN,
                "open",
                TestRequest.json(
                                "POST",
                                ORIGIN + "/register",
                                SampleResponse.object().put("redirect_uris", TextBrowser.CLIENT_CALLBACK))
                        .send()
                        .at("/client_id"));
        TestResponse back = browser.decide(
                browser.open(client.authorizeUrl().replace("/oauth/authorize/mcp/open", "/authorize")), "approve");
        client.redeem(TestRequest.query(back.location()).get("code"));

        assertThat(TestRequest.form(
                                ORIGIN + "/token",
                                Map.of(
                                        "grant_type",
                                        "refresh_token",
                                        "refresh_token",
                                        client.refreshToken(),
                                        "client_id",
                                        client.id()))
                        .send()
                        .status())
                .isEqualTo(200);
        assertThat(TestRequest.get(ORIGIN + "/.well-known/oauth-protected-resource")
                        .send()
                        .status())
                .isEqualTo(404);
    }

    private static TestResponse register(String body) {
        return TestRequest.json("POST", ORIGIN + "/oauth/register", body).send();
    }
}
