package dev.keyway.auth.authorize;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.auth.AuthServerTestBase;
import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.util.Map;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The authorization endpoint and the consent page. */
class AuthorizationTest extends AuthServerTestBase {
    private final ManualMcpClient client = client("open");

    @Test
    void theCodeComesBackWithTheStateAndTheIssuerThatWasUsed() {
        assertThat(approve(client.authorizeUrl("resource", "", "scope", "openid offline_access")))
                .containsEntry("state", "some state&more")
                .containsEntry("iss", client.url())
                .containsKey("code");
        assertThat(approve(gatewayWide(client.authorizeUrl("prompt", "consent"))))
                .containsEntry("iss", ORIGIN)
                .containsKey("code");
    }

    @ParameterizedTest
    @CsvSource({
        "code_challenge, '', invalid_request",
        "code_challenge, short, invalid_request",
        "code_challenge_method, plain, invalid_request",
        "code_challenge_method, '', invalid_request",
        "response_type, token, unsupported_response_type",
        "resource, https://elsewhere.example/mcp/open, invalid_target",
        "resource, ORIGIN/mcp/notes, invalid_target"
    })
    void aFaultyRequestGoesBackToTheClientWithoutASignIn(String parameter, String value, String error) {
        TestResponse answer = TestRequest.get(client.authorizeUrl(parameter, value.replace("ORIGIN", ORIGIN)))
                .send();
        assertThat(answer.location()).asString().startsWith(TextBrowser.CLIENT_CALLBACK);
        assertThat(TestRequest.query(answer.location()))
                .containsEntry("error", error)
                .containsEntry("iss", client.url())
                .containsKeys("state", "error_description");
    }

    @ParameterizedTest
    @CsvSource({"https://anyone.example/cb", "browser:https://anyone.example/cb"})
    void aFaultyRequestIsNotRedirectedToAPlaceThatAnyoneCouldRegister(String uri) {
        String own = TestRequest.json(
                        "POST",
                        ORIGIN + "/oauth/register",
                        SampleResponse.object().put("redirect_uris", uri))
                .send()
                .at("/client_id");
        String admins = addClient("{'redirect_uris': ['" + uri + "']}").at("/client_id");
        Function<String, TestResponse> faulty = id -> TestRequest.get(new ManualMcpClient(ORIGIN, "open", id)
                        .authorizeUrl("redirect_uri", uri, "response_type", "token"))
                .send();

        TestResponse page = faulty.apply(own);

        assertThat(page.status()).isEqualTo(400);
        assertThat(page.header("Location")).isEmpty();
        assertThat(page.text()).contains("unsupported_response_type").doesNotContain("anyone.example");
        assertThat(faulty.apply(admins).header("Location")).startsWith(uri + "?error=unsupported_response_type");
    }

    @Test
    void theGatewayWideEndpointNeedsAResource() {
        assertThat(TestRequest.query(TestRequest.get(gatewayWide(client.authorizeUrl("resource", "")))
                        .send()
                        .location()))
                .containsEntry("error", "invalid_target");
    }

    @ParameterizedTest
    @CsvSource({
        "client_id, unknown",
        "client_id, ''",
        "redirect_uri, https://evil.example/callback",
        "redirect_uri, http://127.0.0.1:1/other",
        "state, 'a\tb'"
    })
    void nobodyIsRedirectedToAnUnverifiedPlace(String parameter, String value) {
        TestResponse answer =
                TestRequest.get(client.authorizeUrl(parameter, value)).send();
        assertThat(answer.status()).isEqualTo(400);
        assertThat(answer.header("Location")).isEmpty();
        assertThat(answer.header("Content-Type")).startsWith("text/html");
    }

    @Test
    void aLoopbackRedirectMayChangeItsPortAndTheCodeIsBoundToIt() {
        String used = "http://127.0.0.1:54321/callback";
        String code = approve(client.authorizeUrl("redirect_uri", used)).get("code");
        assertOAuthError(client.redeem(code), 400, "invalid_grant");
        assertThat(client.redeem(code, "redirect_uri", used).status()).isEqualTo(200);
    }

    @Test
    void denyingTellsTheClientAndEndsTheRequest() {
        TestResponse page = browser.open(client.authorizeUrl());
        assertThat(TestRequest.query(browser.decide(page, "deny").location()))
                .containsEntry("error", "access_denied")
                .doesNotContainKey("code");
        assertThat(browser.decide(page, "approve").status()).isEqualTo(400);
        assertThat(event("consent.denied").get("client").asText()).isEqualTo(client.id());
    }

    @Test
    void aDecisionCountsOnlyFromTheFormOfTheSameSession() {
        TestResponse page = browser.open(client.authorizeUrl());
        String request = TestRequest.query(page.url()).get("request");
        TextBrowser other = TextBrowser.ofSomeone();
        other.open(client.authorizeUrl());

        assertThat(browser.send(TestRequest.form(
                                ORIGIN + "/oauth/setup", Map.of("request", request, "decision", "approve")))
                        .status())
                .isEqualTo(403);
        assertThat(TextBrowser.submission(page, "approve").send().status()).isEqualTo(403);
        assertThat(other.decide(page, "approve").status()).isEqualTo(403);
        assertThat(other.open(page.url()).status()).isEqualTo(400);
        assertThat(browser.decide(page, "maybe").status()).isEqualTo(400);
        assertThat(browser.open(ORIGIN + "/oauth/setup/resume?request=" + request)
                        .url())
                .as("no code without a decision")
                .isEqualTo(page.url());
    }

    private Map<String, String> approve(String url) {
        return TestRequest.query(browser.send(TextBrowser.submission(browser.open(url), "approve"))
                .location());
    }

    private static String gatewayWide(String url) {
        return url.replace("/oauth/authorize/mcp/open", "/oauth/authorize");
    }
}
