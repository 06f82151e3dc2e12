package dev.keyway.auth.registration;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.auth.AuthServerTestBase;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.util.Base64;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** {@code /oauth/register}. */
class RegistrationEndpointTest extends AuthServerTestBase {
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
