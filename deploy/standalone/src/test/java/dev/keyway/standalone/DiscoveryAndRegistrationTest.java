package dev.keyway.standalone;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.util.Base64;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a client does before it opens a browser. */
class DiscoveryAndRegistrationTest extends Stack {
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
    void registrationKeepsWhatKeywaySupportsAndIgnoresTheRest() {
        TestResponse registered = register("""
                {"client_name": "Editor\\u0000", "redirect_uris": ["cursor://editor/callback", "http://localhost/callback"],
                 "grant_types": ["authorization_code", "urn:ietf:params:oauth:grant-type:device_code"], "scope": "openid", "unknown": {"a": 1}}""");
        assertThat(registered.status()).isEqualTo(201);
        assertThat(registered.at("/client_name")).isEqualTo("Editor");
        assertThat(registered.at("/token_endpoint_auth_method")).isEqualTo("none");
        assertThat(registered.at("/scope")).isEqualTo("mcp:tools");
        assertThat(registered.json().get("grant_types").toString())
                .isEqualTo("[\"authorization_code\",\"refresh_token\"]");
        assertThat(registered.json().has("client_secret")).isFalse();
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            invalid_client_metadata | not json
            invalid_client_metadata | ''
            invalid_client_metadata | []
            invalid_client_metadata | {"redirect_uris": ["https://a.example/cb"], "token_endpoint_auth_method": "tls_client_auth"}
            invalid_client_metadata | {"redirect_uris": ["https://a.example/cb"], "grant_types": ["implicit"]}
            invalid_redirect_uri    | {}
            invalid_redirect_uri    | {"redirect_uris": {"a": 1}}
            invalid_redirect_uri    | {"redirect_uris": ["JavaScript:alert(1)"]}
            invalid_redirect_uri    | {"redirect_uris": ["http://a.example/cb"]}
            """)
    void aFaultyRegistrationGetsTheRfcsError(String error, String body) {
        assertOAuthError(register(body), 400, error);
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

    @Test
    void deeplyNestedJsonIsRefusedLikeAnyOtherFault() {
        assertThat(register("{\"a\":".repeat(20_000) + "1" + "}".repeat(20_000)).status())
                .isEqualTo(400);
    }

    @Test
    void aConfidentialClientMustShowItsSecret() {
        TestResponse registered = register("{\"redirect_uris\": [\"" + TextBrowser.CLIENT_CALLBACK
                + "\"], \"token_endpoint_auth_method\": \"client_secret_basic\"}");
        ManualMcpClient client = new ManualMcpClient(ORIGIN, "open", registered.at("/client_id"));
        String code = client.code(browser, "approve");

        assertOAuthError(client.redeem(code), 401, "invalid_client");
        assertOAuthError(client.redeem(code, "client_secret", "wrong"), 401, "invalid_client");
        String basic = Base64.getEncoder()
                .encodeToString((client.id() + ":" + registered.at("/client_secret")).getBytes(UTF_8));
        TestResponse tokens = client.redemption(code, "client_id", "")
                .header("Authorization", "Basic " + basic)
                .send();
        assertThat(tokens.status()).isEqualTo(200);
        assertThat(client.refresh(tokens.at("/refresh_token"), "client_secret", registered.at("/client_secret"))
                        .status())
                .isEqualTo(200);
    }

    private static TestResponse register(String body) {
        return TestRequest.json("POST", ORIGIN + "/oauth/register", body).send();
    }
}
