package dev.keyway.standalone.credentials;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.samples.SampleRequest;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedProvider;
import dev.keyway.testkit.ScriptedUpstream;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.net.URI;
import java.time.Duration;
import java.util.Map;
import org.jsoup.Jsoup;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Connecting a person to an upstream of which Keyway knows only the URL. */
class ConnectTest extends SharedStack {
    private final ManualMcpClient client = client("notes");

    @Test
    void approvingConnectsTheUpstreamWithPkceAndTheResource() {
        assertThat(client.signIn(browser, "approve").upstreamAccount()).startsWith("account-");

        SampleRequest authorize = PROVIDER.last("/authorize");
        assertThat(authorize.parameter("code_challenge_method")).isEqualTo("S256");
        assertThat(authorize.parameter("resource")).isEqualTo(UPSTREAM.url());
        assertThat(authorize.parameter("scope")).isEqualTo("notes:read notes:write");
        assertThat(authorize.parameter("redirect_uri")).isEqualTo(ORIGIN + "/auth/connections/notes/callback");
        assertThat(event("credential.connected").get("connection").asText()).isEqualTo("notes");
    }

    @Test
    void aSecondClientOfThePersonUsesTheSameCredential() {
        String account = client.signIn(browser, "approve").upstreamAccount();
        ManualMcpClient second = client("notes");
        assertThat(browser.open(second.authorizeUrl()).text()).contains("Connected");
        assertThat(second.signIn(browser, "approve").upstreamAccount()).isEqualTo(account);
        assertThat(PROVIDER.requests("/authorize")).hasSize(1);
    }

    @Test
    void peopleShareOneRegistrationButNoCredential() {
        String first = client.signIn(browser, "approve").upstreamAccount();
        PROVIDER.reset();
        assertThat(client("notes").signIn(TextBrowser.ofSomeone(), "approve").upstreamAccount())
                .isNotEqualTo(first);
        assertThat(client.upstreamAccount()).isEqualTo(first);
        assertThat(PROVIDER.requests("/register")).isEmpty();
    }

    @Test
    void theChallengesScopesBeatTheMetadatas() {
        UPSTREAM.script(
                "/mcp",
                request -> SampleResponse.empty(401)
                        .with("WWW-Authenticate", "Basic realm=\"x\", Bearer scope=\"notes:read\""));
        client.signIn(browser, "approve");
        assertThat(PROVIDER.last("/authorize").parameter("scope")).isEqualTo("notes:read");
    }

    @Test
    void afterLaterTheLinkConnectsOnce() {
        String link = linkAfterLater();
        assertThat(PROVIDER.requests("/authorize")).isEmpty();
        assertThat(browser.open(link).text()).contains("notes is connected");
        assertThat(client.upstreamAccount()).startsWith("account-");
        assertThat(browser.open(link).text()).contains("has been used");
    }

    @Test
    void theLinkHasItsPersonSignInIfNeedBe() {
        TextBrowser anotherDevice = new TextBrowser(browser.account());
        assertThat(anotherDevice.open(linkAfterLater()).text()).contains("notes is connected");
        assertThat(anotherDevice.signIns()).isEqualTo(1);
    }

    @Test
    void aLinkSentToSomeoneElseConnectsNothingAndStaysGood() {
        String link = linkAfterLater();
        TestResponse page = TextBrowser.ofSomeone().open(link);
        assertThat(page.status()).isEqualTo(403);
        assertThat(PROVIDER.requests("/authorize")).isEmpty();
        assertThat(browser.open(link).text()).contains("notes is connected");
    }

    @Test
    void aLinkExpires() {
        String link = linkAfterLater();
        CLOCK.advance(Duration.ofMinutes(5));
        assertThat(browser.open(link).text()).contains("has expired");
    }

    @Test
    void someoneWhoComesBackTooLateCanStillReachTheirClient() {
        URI callback = browser.follow(
                        browser.send(TextBrowser.submission(browser.open(client.authorizeUrl()), "approve")),
                        "/notes/callback?")
                .location();
        CLOCK.advance(Duration.ofMinutes(6));
        assertThat(browser.open(callback).text()).contains("outbound.state_ttl", "Continue without connecting");
        assertThat(PROVIDER.requests("/token")).isEmpty();
    }

    @Test
    void aCallbackCannotBeFinishedInAnotherBrowserOrTwice() {
        URI callback = browser.follow(browser.send(TestRequest.get(linkAfterLater())), "/notes/callback?")
                .location();
        TextBrowser other = TextBrowser.ofSomeone();
        other.open(client.authorizeUrl());

        assertThat(other.open(callback).status()).isEqualTo(403);
        assertThat(PROVIDER.requests("/token")).isEmpty();
        assertThat(browser.open(callback).status()).isEqualTo(200);
        assertThat(browser.open(callback).status()).isEqualTo(400);
    }

    @ParameterizedTest
    @ValueSource(strings = {"https://other.example", ""})
    void aCodeWithAWrongOrMissingIssIsNotRedeemed(String iss) {
        PROVIDER.script(
                "/authorize",
                request -> SampleResponse.redirect(
                        request.parameter("redirect_uri"),
                        Map.of("code", "x", "state", request.parameter("state"), "iss", iss)));
        assertThat(approve().text()).contains("as its issuer (iss)");
        assertThat(PROVIDER.requests("/token")).isEmpty();
    }

    @Test
    void refusingAtTheProviderStillLetsTheClientIn() {
        PROVIDER.script(
                "/authorize",
                request -> SampleResponse.redirect(
                        request.parameter("redirect_uri"),
                        Map.of(
                                "error",
                                "access_denied",
                                "error_description",
                                "<b>No</b>",
                                "state",
                                request.parameter("state"),
                                "iss",
                                PROVIDER.origin())));
        TestResponse page = approve();
        assertThat(page.text()).contains("notes was not connected", "access_denied (<b>No</b>)");

        String onward = Jsoup.parse(page.body(), ORIGIN).select("a").attr("abs:href");
        assertThat(client.redeem(TestRequest.query(browser.open(onward).location())
                                .get("code"))
                        .status())
                .isEqualTo(200);
        assertThat(event("credential.connect_failed").get("reason").asText()).isEqualTo("authorization");
    }

    @ParameterizedTest
    @CsvSource({
        "issuer, https://other.example, names https://other.example as its issuer",
        "authorization_endpoint, javascript:alert(1), authorization_endpoint is not an http(s) URL",
        "code_challenge_methods_supported, plain, does not advertise PKCE"
    })
    void unsafeServerMetadataStopsTheFlow(String field, String value, String why) {
        PROVIDER.script(
                ScriptedProvider.METADATA,
                request -> SampleResponse.json(200, PROVIDER.metadata().put(field, value)));
        assertThat(approve().text()).contains("server metadata step failed", why);
        assertThat(PROVIDER.requests("/authorize")).isEmpty();
    }

    @Test
    void metadataForAnotherResourceStopsTheFlow() {
        UPSTREAM.script(
                ScriptedUpstream.METADATA,
                request -> SampleResponse.json(200, UPSTREAM.metadata().put("resource", UPSTREAM.origin() + "/mc")));
        assertThat(approve().text()).contains("resource metadata step failed", "not " + UPSTREAM.url());
    }

    private TestResponse approve() {
        return browser.decide(browser.open(client.authorizeUrl()), "approve");
    }

    private String linkAfterLater() {
        return client.signIn(browser, "later").post("tools/list", "{}").send().at("/error/data/authUrl");
    }
}
