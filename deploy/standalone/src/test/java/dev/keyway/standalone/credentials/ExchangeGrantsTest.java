package dev.keyway.standalone.credentials;

import static org.assertj.core.api.Assertions.assertThat;

import com.nimbusds.jwt.SignedJWT;
import dev.keyway.samples.SampleRequest;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.Concurrently;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestResponse;
import java.text.ParseException;
import java.time.Duration;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Token exchange and ID-JAG: credentials that come from the person's sign-in at the IdP. */
class ExchangeGrantsTest extends SharedStack {
    private static final String ID_JAG = "urn:ietf:params:oauth:token-type:id-jag";

    @BeforeEach
    void acceptAnyGrant() {
        PROVIDER.script("/token", request -> SampleResponse.json(200, PROVIDER.tokens()));
    }

    @ParameterizedTest
    @CsvSource({"access_token, at+jwt", "id_token, JWT"})
    void theIdpsTokenIsExchangedWithoutAnyPage(String type, String header) throws ParseException {
        ManualMcpClient client = signedIn(connection(
                "'grant': 'token_exchange', 'audience': 'notes-api', 'subject_token_type': '" + type + "', " + CLIENT));
        assertThat(client.upstreamAccount()).startsWith("account-");

        SampleRequest exchange = PROVIDER.last("/token");
        SignedJWT presented = SignedJWT.parse(exchange.parameter("subject_token"));
        assertThat(presented.getJWTClaimsSet().getSubject()).isEqualTo(browser.account());
        assertThat(presented.getHeader().getType()).hasToString(header);
        assertThat(Stream.of("grant_type", "subject_token_type", "audience").map(exchange::parameter))
                .containsExactly(
                        "urn:ietf:params:oauth:grant-type:token-exchange",
                        "urn:ietf:params:oauth:token-type:" + type,
                        "notes-api");
        assertThat(exchange.body()).doesNotContain("kw_");
        assertThat(PROVIDER.requests("/authorize")).isEmpty();
    }

    @Test
    void expiredIdpTokensAreRefreshedOnceForAllWhoNeedThem() {
        String auth = "'grant': 'token_exchange', " + CLIENT;
        Queue<ManualMcpClient> clients = new ConcurrentLinkedQueue<>(
                List.of(signedIn(connection(auth)), signedIn(connection(auth)), signedIn(connection(auth))));
        IDP.reset();
        CLOCK.advance(Duration.ofMinutes(11));
        assertThat(Concurrently.run(3, () -> clients.remove().upstreamAccount()))
                .doesNotHaveDuplicates();
        assertThat(IDP.requests("/token"))
                .extracting(request -> request.parameter("grant_type"))
                .containsExactly("refresh_token");
    }

    @Test
    void whenTheIdpHasEndedItsTokensTheLinkAsksForANewSignIn() {
        String name = connection("'grant': 'token_exchange', " + CLIENT);
        ManualMcpClient client = signedIn(name);
        client.upstreamAccount();
        PROVIDER.dropAccessTokens();
        PROVIDER.script("/token", request -> SampleResponse.oauthError(400, "invalid_request"));
        IDP.script("/token", 1, request -> SampleResponse.oauthError(400, "invalid_grant"));

        TestResponse answer = client.whoami();
        assertThat(answer.at(DETAILS + "/state")).isEqualTo("reconsent_required");
        assertThat(admin("connections/" + name + "/oauth/status?subject=" + subject(browser))
                        .at("/hint"))
                .contains("identity.scopes");
        acceptAnyGrant();
        assertThat(browser.open(answer.at(DETAILS + "/authUrl")).text()).contains("is connected");
        assertThat(browser.signIns()).isEqualTo(2);
        assertThat(client.upstreamAccount()).startsWith("account-");
    }

    @Test
    void anIdJagFromTheIdpIsTheProvidersAssertion() {
        ManualMcpClient client = signedIn(connection("'grant': 'id_jag', " + CLIENT));
        IDP.script(
                "/token",
                request -> SampleResponse.json(
                        200,
                        SampleResponse.object().put("issued_token_type", ID_JAG).put("access_token", "the-id-jag")));
        assertThat(client.upstreamAccount()).startsWith("account-");

        assertThat(Stream.of("requested_token_type", "audience", "resource", "scope")
                        .map(IDP.last("/token")::parameter))
                .containsExactly(ID_JAG, PROVIDER.origin(), UPSTREAM.url(), "notes:read notes:write");
        assertThat(Stream.of("grant_type", "assertion").map(PROVIDER.last("/token")::parameter))
                .containsExactly("urn:ietf:params:oauth:grant-type:jwt-bearer", "the-id-jag");
    }

    @Test
    void anythingElseFromTheIdpIsNamedAndGoesNoFurther() {
        ManualMcpClient client = signedIn(connection("'grant': 'id_jag', " + CLIENT));
        IDP.script(
                "/token",
                request -> SampleResponse.json(200, SampleResponse.object().put("access_token", "the-idps-own-token")));
        assertThat(client.whoami().at("/error/message")).contains("identity provider step failed", "no ID-JAG");
        assertThat(PROVIDER.requests("/token")).isEmpty();
    }
}
