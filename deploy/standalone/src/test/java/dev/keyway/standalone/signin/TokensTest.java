package dev.keyway.standalone.signin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.Concurrently;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The life of a grant: code, tokens, rotation and revocation. */
class TokensTest extends SharedStack {
    private final ManualMcpClient client = client("open");

    @Test
    void anAccessTokenLastsFifteenMinutes() {
        TestResponse tokens = client.redeem(client.code(browser, "approve"));
        assertThat(tokens.at("/expires_in")).isEqualTo("900");
        assertThat(tokens.at("/scope")).isEqualTo("mcp:tools");
        assertThat(tokens.at("/access_token")).startsWith("kw_at_");
        assertThat(tokens.at("/refresh_token")).startsWith("kw_rt_");
        assertThat(tokens.header("Cache-Control")).isEqualTo("no-store");

        CLOCK.advance(Duration.ofMinutes(14));
        assertThat(client.whoami().status()).isEqualTo(200);
        CLOCK.advance(Duration.ofSeconds(61));
        assertThat(client.whoami().header("WWW-Authenticate"))
                .contains("error=\"invalid_token\"", "resource_metadata=");
        client.refresh(client.refreshToken());
        assertThat(client.whoami().status()).isEqualTo(200);
    }

    @Test
    void aTokenForAnotherRouteIsRefused() {
        client.signIn(browser, "approve");
        TestResponse answer = TestRequest.json("POST", ORIGIN + "/mcp/keyed", "{}")
                .bearer(client.accessToken())
                .send();
        assertThat(answer.status()).isEqualTo(401);
        assertThat(answer.header("WWW-Authenticate")).contains("another route", "/mcp/keyed");
        assertThat(UPSTREAM.requests("/open")).isEmpty();
        assertThat(event("call.denied").get("reason").asText()).isEqualTo("wrong_route");
    }

    @Test
    void aTokenInTheQueryIsRefusedEvenBesideAGoodHeader() {
        client.signIn(browser, "approve");
        TestResponse answer = TestRequest.get(client.url() + "?access_token=" + client.accessToken())
                .bearer(client.accessToken())
                .send();
        assertThat(answer.status()).isEqualTo(401);
        assertThat(answer.body()).contains("query").doesNotContain(client.accessToken());
        assertThat(UPSTREAM.requests("/open")).isEmpty();
    }

    @Test
    void aRefreshTokenIsNoAccessToken() {
        client.signIn(browser, "approve");
        assertThat(TestRequest.get(client.url())
                        .bearer(client.refreshToken())
                        .send()
                        .status())
                .isEqualTo(401);
        assertOAuthError(client.refresh(client.accessToken()), 400, "invalid_grant");
    }

    @Test
    void aReusedCodeEndsWhatItIssued() {
        String code = client.code(browser, "approve");
        client.redeem(code);
        assertOAuthError(client.redeem(code), 400, "invalid_grant");
        assertGrantIsOver("code_reuse");
    }

    @Test
    void withinTheGraceEveryCallerGetsAUsablePair() {
        String shared = client.signIn(browser, "approve").refreshToken();
        List<TestResponse> pairs = Concurrently.run(10, () -> client.refresh(shared));

        assertThat(pairs)
                .extracting(pair -> pair.at("/refresh_token"))
                .doesNotHaveDuplicates()
                .doesNotContain(shared, "");
        CLOCK.advance(Duration.ofMinutes(3));
        for (TestResponse pair : pairs) {
            assertThat(client.request("DELETE", "")
                            .bearer(pair.at("/access_token"))
                            .send()
                            .status())
                    .isEqualTo(200);
            assertThat(client.refresh(pair.at("/refresh_token")).status()).isEqualTo(200);
        }
    }

    @Test
    void reusingARotatedTokenAfterTheGraceEndsTheGrant() {
        String rotated = client.signIn(browser, "approve").refreshToken();
        client.refresh(rotated);
        CLOCK.advance(Duration.ofSeconds(121));
        assertThat(client.whoami().status()).isEqualTo(200);

        assertOAuthError(client.refresh(rotated), 400, "invalid_grant");
        assertGrantIsOver("refresh_token_reuse");
        assertThat(event("token.reuse_detected").get("client").asText()).isEqualTo(client.id());
    }

    @Test
    void revokingARefreshTokenEndsItsGrant() {
        assertThat(client.signIn(browser, "approve").whoami().status()).isEqualTo(200);
        assertThat(client.revoke(client.refreshToken()).status()).isEqualTo(200);
        assertGrantIsOver("revoked_by_client");
    }

    @Test
    void revokingAnAccessTokenEndsOnlyThatToken() {
        assertThat(client.signIn(browser, "approve").whoami().status()).isEqualTo(200);
        assertThat(client.revoke(client.accessToken()).status()).isEqualTo(200);
        assertThat(client.revoke("never issued").status()).isEqualTo(200);
        await().atMost(Duration.ofSeconds(10)).until(() -> client.whoami().status() == 401);
        assertThat(client.refresh(client.refreshToken()).status()).isEqualTo(200);
    }

    private void assertGrantIsOver(String reason) {
        await().atMost(Duration.ofSeconds(10)).until(() -> client.whoami().status() == 401);
        assertOAuthError(client.refresh(client.refreshToken()), 400, "invalid_grant");
        assertThat(event("grant.revoked").get("reason").asText()).isEqualTo(reason);
    }
}
