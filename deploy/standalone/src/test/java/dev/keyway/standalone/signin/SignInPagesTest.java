package dev.keyway.standalone.signin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import org.junit.jupiter.api.Test;

/** What the sign-in and consent pages show of other services: the connector's preview and the proxy's request id. */
class SignInPagesTest extends SharedStack {
    private final ManualMcpClient client = client("open");

    @Test
    void theConsentPageSaysWhoAsksForWhatAndKeepsTheirTextInert() {
        String name = "<script>alert(1)</script>";
        String id = TestRequest.json(
                        "POST",
                        ORIGIN + "/oauth/register",
                        SampleResponse.object()
                                .put("client_name", name)
                                .put("redirect_uris", TextBrowser.CLIENT_CALLBACK))
                .send()
                .at("/client_id");
        TestResponse page = browser.open(new ManualMcpClient(ORIGIN, "notes", id).authorizeUrl());

        assertThat(page.url().getPath()).isEqualTo("/oauth/setup");
        assertThat(page.text())
                .contains(
                        name,
                        browser.account(),
                        TextBrowser.CLIENT_CALLBACK,
                        ORIGIN + "/mcp/notes",
                        "notes:read notes:write",
                        "Not connected yet");
        assertThat(page.body()).doesNotContain("<script");
        assertThat(page.header("Content-Security-Policy")).contains("default-src 'none'", "frame-ancestors 'none'");
        assertThat(page.header("Cache-Control")).isEqualTo("no-store");
        assertThat(PROVIDER.requests("/authorize")).isEmpty();
    }

    @Test
    void anIdpThatIsAwayGivesAPageThatOffersAnotherTry() {
        IDP.script(
                "/.well-known/openid-configuration", request -> SampleResponse.text(503, "text/html", "<h1>Down</h1>"));
        TestResponse page = browser.open(client.authorizeUrl());
        assertThat(page.status()).isEqualTo(502);
        assertThat(page.text()).contains("HTTP 503", "identity.issuer", "Try again");
        await().atMost(SOON).until(() -> events("type=login.failed").toString().contains(page.header("X-Request-Id")));
    }
}
