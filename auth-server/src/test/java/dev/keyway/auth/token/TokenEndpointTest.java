package dev.keyway.auth.token;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.auth.AuthServerTestBase;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestRequest;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What the token endpoint refuses. */
class TokenEndpointTest extends AuthServerTestBase {
    private final ManualMcpClient client = client("open");

    @ParameterizedTest
    @CsvSource({
        "code_verifier, aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa, 400, invalid_grant",
        "code_verifier, short, 400, invalid_grant",
        "code_verifier, '', 400, invalid_request",
        "code, other, 400, invalid_grant",
        "resource, ORIGIN/mcp/keyed, 400, invalid_target",
        "grant_type, password, 400, unsupported_grant_type",
        "grant_type, '', 400, invalid_request",
        "client_id, unknown, 401, invalid_client"
    })
    void aFaultyRedemptionGetsTheRfcsErrorAndLeavesTheCodeGood(
            String parameter, String value, int status, String error) {
        String code = client.code(browser, "approve");
        assertOAuthError(client.redeem(code, parameter, value.replace("ORIGIN", ORIGIN)), status, error);
        assertThat(client.redeem(code, "resource", "").status()).isEqualTo(200);
    }

    @Test
    void aMalformedTokenRequestGetsAnOAuthError() {
        String endpoint = ORIGIN + "/oauth/token";
        assertOAuthError(TestRequest.json("POST", endpoint, "{}").send(), 400, "invalid_request");
        assertOAuthError(TestRequest.get(endpoint).send(), 405, "invalid_request");
        for (String form :
                List.of("grant_type=%zz", "grant_type=refresh_token&client_id=%00", "grant_type=a&grant_type=b")) {
            assertOAuthError(
                    TestRequest.json("POST", endpoint, form)
                            .header("Content-Type", "application/x-www-form-urlencoded")
                            .send(),
                    400,
                    "invalid_request");
        }
        assertOAuthError(
                client.redemption("x").header("Authorization", "Basic !").send(), 401, "invalid_client");
        assertOAuthError(client.redemption("x").header("Content-Type", "; = ;").send(), 400, "invalid_request");
    }

    @Test
    void codesAndRefreshTokensAreBoundToTheirClient() {
        String otherId = client("open").id();
        String code = client.code(browser, "approve");
        assertOAuthError(client.redeem(code, "client_id", otherId), 400, "invalid_grant");
        client.redeem(code);
        assertOAuthError(client.refresh(client.refreshToken(), "client_id", otherId), 400, "invalid_grant");
        new ManualMcpClient(ORIGIN, "open", otherId).revoke(client.refreshToken());
        assertThat(client.refresh(client.refreshToken()).status()).isEqualTo(200);
    }

    @Test
    void aCodeExpires() {
        String code = client.code(browser, "approve");
        CLOCK.advance(Duration.ofMinutes(6));
        assertOAuthError(client.redeem(code), 400, "invalid_grant");
    }
}
