package dev.keyway.standalone.settings;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import org.junit.jupiter.api.Test;

/** Custom domains. The test's own address is a trusted proxy. */
class OriginsTest extends SharedStack {
    private static final String METADATA = "/.well-known/oauth-protected-resource/mcp/open";

    @Test
    void aWholeSignInStaysOnTheOriginWhereItBeganAndItsTokenWorksOnlyThere() {
        String name = connection("'mode': 'user-oauth'");
        ManualMcpClient client = new ManualMcpClient(EXTRA_ORIGIN, name);
        TestResponse back = browser.decide(browser.open(client.authorizeUrl()), "approve");
        client.redeem(TestRequest.query(back.location()).get("code"));

        assertThat(TestRequest.query(back.location())).containsEntry("iss", client.url());
        assertThat(IDP.last("/authorize").parameter("redirect_uri")).isEqualTo(EXTRA_ORIGIN + "/oauth/callback");
        assertThat(client.upstreamAccount()).startsWith("account-");
        assertThat(TestRequest.json("POST", ORIGIN + "/mcp/" + name, "{}")
                        .bearer(client.accessToken())
                        .send()
                        .status())
                .isEqualTo(401);
    }

    @Test
    void aTrustedProxyPicksTheOriginWithItsOwnValue() {
        TestResponse metadata = TestRequest.get(ORIGIN + METADATA)
                .header("X-Forwarded-Host", "evil.example, mcp.example.com")
                .send();

        assertThat(metadata.at("/resource")).isEqualTo("https://mcp.example.com/mcp/open");
    }

    @Test
    void anyOtherHostIsToldOfTheSetting() {
        TestResponse refused = TestRequest.get(ORIGIN + METADATA)
                .header("X-Forwarded-Host", "evil.example")
                .send();

        assertThat(refused.status()).isEqualTo(421);
        assertThat(refused.body()).contains("extra_origins");
    }
}
