package dev.keyway.auth.login;

import static org.assertj.core.api.Assertions.assertThat;

import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.PlainJWT;
import dev.keyway.auth.AuthServerTestBase;
import dev.keyway.samples.SampleJwtSigner;
import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The sign-in at the IdP, and the browser session that it starts. */
class SignInTest extends AuthServerTestBase {
    private final ManualMcpClient client = client("open");

    @Test
    void oneSignInServesEveryClientForEightHours() {
        client.signIn(browser, "approve");
        CLOCK.advance(Duration.ofHours(8).minusMinutes(1));
        signedIn("keyed");
        assertThat(browser.signIns()).isEqualTo(1);

        CLOCK.advance(Duration.ofMinutes(2));
        signedIn("open");
        assertThat(browser.signIns()).isEqualTo(2);
        assertThat(event("login.succeeded").at("/identity/sub").asText()).isEqualTo(browser.account());
    }

    @Test
    void theSessionCookieIsHiddenFromScriptsAndOtherSites() {
        assertThat(browser.send(TestRequest.get(callback())).header("Set-Cookie"))
                .startsWith("keyway_session")
                .containsIgnoringCase("HttpOnly")
                .contains("SameSite=Lax", "Max-Age=28800");
    }

    @Test
    void aCallbackWorksOnceAndOnlyInTheBrowserThatSetOut() {
        URI callback = callback();
        TextBrowser other = TextBrowser.ofSomeone();
        other.send(TestRequest.get(client.authorizeUrl()));

        assertThat(other.open(callback).text()).contains("another browser");
        assertThat(browser.open(callback).url().getPath()).isEqualTo("/oauth/setup");
        assertThat(browser.open(callback).status()).isEqualTo(400);
    }

    @ParameterizedTest
    @CsvSource({
        "iss, https://other.example, its issuer is another",
        "aud, other-client, it is for another client",
        "nonce, other, another sign-in",
        "azp, other-client, another client"
    })
    void anIdTokenWithAWrongClaimIsRefused(String claim, String value, String why) {
        assertRefused(claims -> IDP.stamps().sign("JWT", Duration.ofMinutes(5), claims.claim(claim, value)), why);
    }

    @Test
    void anIdTokenThatIsExpiredUnsignedOrSignedByAnotherIsRefused() {
        assertRefused(claims -> IDP.stamps().sign("JWT", Duration.ofMinutes(-5), claims), "Expired");
        assertRefused(claims -> new PlainJWT(claims.build()).serialize(), "not a signed JWT");
        assertRefused(
                claims ->
                        new SampleJwtSigner(SampleJwtSigner.newKey(), CLOCK).sign("JWT", Duration.ofMinutes(5), claims),
                "rejected");
    }

    @Test
    void theLoginEndpointIsNoOpenRedirect() {
        for (String target : List.of("https://evil.example", "//evil.example", "/\\evil.example")) {
            assertThat(TestRequest.get(ORIGIN + "/oauth/login?" + TestRequest.encode(Map.of("return_to", target)))
                            .send()
                            .status())
                    .isEqualTo(400);
        }
    }

    private URI callback() {
        return browser.follow(browser.send(TestRequest.get(client.authorizeUrl())), "/oauth/callback?")
                .location();
    }

    private void assertRefused(Function<JWTClaimsSet.Builder, String> idToken, String why) {
        URI callback = callback();
        JWTClaimsSet.Builder claims = new JWTClaimsSet.Builder()
                .issuer(IDP.issuer())
                .subject("someone")
                .audience("keyway")
                .claim("nonce", IDP.last("/authorize").parameter("nonce"));
        IDP.script(
                "/token",
                request -> SampleResponse.json(200, SampleResponse.object().put("id_token", idToken.apply(claims))));

        TestResponse page = browser.send(TestRequest.get(callback));
        assertThat(page.status()).isEqualTo(400);
        assertThat(page.text()).contains(why);
        assertThat(page.header("Set-Cookie")).isEmpty();
    }
}
