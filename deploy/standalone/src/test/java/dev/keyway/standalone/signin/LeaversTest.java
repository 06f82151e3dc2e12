package dev.keyway.standalone.signin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jwt.JWTClaimsSet;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.auth.AuthServerClient;
import dev.keyway.contracts.event.EventData;
import dev.keyway.samples.SampleJwtSigner;
import dev.keyway.samples.SampleProvider;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.PortalUser;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.Concurrently;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.io.IOException;
import java.io.InputStream;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** How a person's access ends. */
@Timeout(60)
class LeaversTest extends SharedStack {
    private static final Duration HOUR = Duration.ofMinutes(61);

    @Test
    void aRefreshAsksTheIdpAtMostHourlyAndARefusalEndsEverything() {
        ManualMcpClient client = signedIn("open");
        ManualMcpClient other = signedIn("keyed");
        CLOCK.advance(HOUR);
        IDP.reset();
        client.refresh(client.refreshToken());
        other.refresh(other.refreshToken());
        assertThat(IDP.requests("/token")).hasSize(1);

        IDP.script("/token", request -> SampleResponse.oauthError(400, "invalid_grant"));
        CLOCK.advance(HOUR);

        assertOAuthError(client.refresh(client.refreshToken()), 400, "invalid_grant");
        assertOAuthError(other.refresh(other.refreshToken()), 400, "invalid_grant");
        assertThat(event("session.ended").get("reason").asText()).isEqualTo("idp_refused");
    }

    @ParameterizedTest
    @CsvSource({"503, temporarily_unavailable", "401, invalid_client", "401, access_denied", "429, access_denied"})
    void anIdpInTroubleLocksNobodyOut(int status, String error) {
        ManualMcpClient client = signedIn("open");
        IDP.reset();
        IDP.script("/token", request -> SampleResponse.oauthError(status, error));
        CLOCK.advance(HOUR);

        assertThat(client.refresh(client.refreshToken()).status()).isEqualTo(200);
        assertThat(IDP.requests("/token")).isNotEmpty();
    }

    @Test
    void theCheckUpdatesTheGroups() {
        ManualMcpClient client = signedIn("open");
        IDP.script(
                "/token",
                request -> SampleResponse.json(
                        200,
                        SampleResponse.object()
                                .put("access_token", "x")
                                .put("token_type", "Bearer")
                                .put(
                                        "id_token",
                                        IDP.stamps()
                                                .sign(
                                                        "JWT",
                                                        HOUR,
                                                        about(browser).claim("groups", List.of("moved"))))));
        CLOCK.advance(HOUR);

        client.refresh(client.refreshToken());

        assertThat(admin("subjects?limit=1000").json().get("items"))
                .filteredOn(found -> found.get("id").asText().equals(subject(browser)))
                .extracting(found -> found.get("groups").toString())
                .containsExactly("[\"moved\"]");
    }

    @Test
    void aBackChannelLogoutEndsThatPersonsAccessOnly() {
        ManualMcpClient client = signedIn("open");
        ManualMcpClient bystander = client("open").signIn(TextBrowser.ofSomeone(), "approve");
        Map<String, Object> events = Map.of("http://schemas.openid.net/event/backchannel-logout", Map.of());
        for (String bad : List.of(
                IDP.stamps().sign("JWT", HOUR, about(browser)),
                IDP.stamps()
                        .sign(
                                "logout+jwt",
                                HOUR,
                                about(browser).claim("events", events).claim("nonce", "n")),
                IDP.stamps()
                        .sign(
                                "logout+jwt",
                                HOUR,
                                about(browser).claim("events", events).audience("another")),
                new SampleJwtSigner(SampleJwtSigner.newKey(), CLOCK)
                        .sign("logout+jwt", HOUR, about(browser).claim("events", events)))) {
            assertThat(logOut(bad)).isEqualTo(400);
        }
        assertThat(client.whoami().status()).isEqualTo(200);
        String token = IDP.stamps().sign("logout+jwt", HOUR, about(browser).claim("events", events));

        assertThat(logOut(token)).isEqualTo(200);

        await().atMost(SOON).until(() -> client.whoami().status() == 401);
        assertOAuthError(client.refresh(client.refreshToken()), 400, "invalid_grant");
        assertThat(bystander.whoami().status()).isEqualTo(200);
        assertThat(logOut(token)).as("a replay").isEqualTo(400);
    }

    @Test
    void removingASubjectEndsTheirSessionGrantsAndUpstreamCredentials() {
        String name = connection("'mode': 'user-oauth'");
        ManualMcpClient client = signedIn(name);
        client.upstreamAccount();

        assertThat(admin("DELETE", "subjects/" + subject(browser), "").status()).isEqualTo(204);

        await().atMost(SOON).until(() -> client.whoami().status() == 401);
        assertOAuthError(client.refresh(client.refreshToken()), 400, "invalid_grant");
        assertThat(PROVIDER.account(PROVIDER.lastAccessToken())).isEmpty();
        assertThat(admin("connections/" + name + "/credentials").json().get("items"))
                .isEmpty();
        assertThat(event("subject.removed").get("actor").asText()).isEqualTo(EventData.API_KEY);
        assertThat(admin("DELETE", "subjects/" + subject(browser), "").status()).isEqualTo(404);
        assertThat(browser.open(client.authorizeUrl()).text()).contains("Not connected yet");
        assertThat(browser.signIns()).isEqualTo(2);
    }

    @Test
    void aRevocationCutsAnOpenStream() throws IOException {
        ManualMcpClient client = signedIn("open");
        CompletableFuture<IOException> cut = new CompletableFuture<>();
        UPSTREAM.script(
                "/open",
                request -> new SampleResponse(200, Map.of("Content-Type", "text/event-stream"), -1, out -> {
                    try {
                        for (int i = 0; i < 1000; i++) {
                            out.write(": tick\n\n".getBytes(UTF_8));
                            out.flush();
                            Thread.sleep(50);
                        }
                    } catch (IOException e) {
                        cut.complete(e);
                    }
                }));

        try (InputStream body = client.request("GET", "").open().body()) {
            assertThat(body.read()).isEqualTo(':');
            client.revoke(client.refreshToken());
            assertThat(cut).succeedsWithin(SOON);
        }
    }

    @Test
    void signingOutTakesAClickAndLeavesClientsWorking() {
        ManualMcpClient client = signedIn("open");
        TestResponse page = browser.open(ORIGIN + "/oauth/logout");
        assertThat(browser.send(TestRequest.form(ORIGIN + "/oauth/logout", Map.of("csrf", "guess")))
                        .status())
                .isBetween(400, 403);
        browser.open(client.authorizeUrl());
        assertThat(browser.signIns()).isEqualTo(1);

        assertThat(browser.decide(page, "yes").text()).contains("You are signed out");

        browser.open(client.authorizeUrl());
        assertThat(browser.signIns()).isEqualTo(2);
        assertThat(client.whoami().status()).isEqualTo(200);
    }

    @ParameterizedTest
    @CsvSource({"interaction_required", "login_required", "consent_required", "access_denied"})
    void anIdpThatWantsThePersonBackHasRefusedThem(String error) {
        ManualMcpClient client = signedIn("open");
        IDP.script("/token", request -> SampleResponse.oauthError(400, error));
        CLOCK.advance(HOUR);

        assertOAuthError(client.refresh(client.refreshToken()), 400, "invalid_grant");
        assertThat(event("grant.revoked").get("reason").asText()).isEqualTo("idp_refused");
    }

    @Test
    void checksMayFailForADayAndOneThatSucceedsStartsTheDayAnew() {
        ManualMcpClient client = signedIn("open");
        Function<Duration, TestResponse> refreshAfter = wait -> {
            CLOCK.advance(wait);
            return client.refresh(client.refreshToken());
        };
        IDP.script("/token", request -> SampleResponse.empty(503));
        assertThat(refreshAfter.apply(Duration.ofDays(2)).status()).isEqualTo(200);
        assertThat(leaverCheck()).isEqualTo("failing");
        IDP.reset();
        assertThat(refreshAfter.apply(Duration.ofHours(25)).status()).isEqualTo(200);
        assertThat(leaverCheck()).isEqualTo("on");

        IDP.script("/token", request -> SampleResponse.oauthError(400, "unheard_of"));
        assertThat(refreshAfter.apply(HOUR).status()).isEqualTo(200);
        assertThat(refreshAfter.apply(Duration.ofHours(22)).status()).isEqualTo(200);

        assertOAuthError(refreshAfter.apply(Duration.ofHours(3)), 400, "invalid_grant");
        assertThat(event("grant.revoked").get("reason").asText()).isEqualTo("check_failed_too_long");
    }

    @Test
    void someoneWithoutARefreshTokenIsShownAsUncheckedAndMustSignInAgainAtTheMaximumAge() {
        IDP.describe(browser.account(), claims -> claims, false);
        ManualMcpClient client = signedIn("open");
        IDP.reset();
        assertThat(leaverCheck()).isEqualTo("off");
        PortalUser anAdmin = PortalUser.named(SampleProvider.ADMIN);
        assertThat(anAdmin.open("/portal/admin").text()).contains("The leaver check is off or failing for");
        assertThat(anAdmin.open("/portal/admin/people/" + subject(browser)).text())
                .contains("gave no refresh token");

        CLOCK.advance(Duration.ofDays(6));
        assertThat(client.refresh(client.refreshToken()).status()).isEqualTo(200);
        CLOCK.advance(Duration.ofDays(2));

        assertOAuthError(client.refresh(client.refreshToken()), 400, "invalid_grant");
        assertThat(event("grant.revoked").get("reason").asText()).isEqualTo("unchecked_too_long");
        client.signIn(browser, "approve");
        CLOCK.advance(Duration.ofDays(8));
        assertThat(client.refresh(client.refreshToken()).status())
                .as("the limit is only for those who cannot be checked")
                .isEqualTo(200);
    }

    @Test
    void aLeaversBrowserSessionGetsNoNewCode() {
        ManualMcpClient client = signedIn("open");
        IDP.script("/token", request -> SampleResponse.oauthError(400, "invalid_grant"));
        CLOCK.advance(HOUR);

        assertThat(browser.send(TestRequest.get(client.authorizeUrl())).header("Location"))
                .startsWith(IDP.issuer());
    }

    @Test
    void offlineAccessIsAskedForWithConsentWhereTheIdpOffersIt() {
        browser.open(client("open").authorizeUrl());
        assertThat(IDP.last("/authorize").parameter("prompt")).isEmpty();
        String place = "/.well-known/openid-configuration";
        ObjectNode metadata =
                (ObjectNode) TestRequest.get(IDP.issuer() + place).send().json();
        metadata.putArray("scopes_supported").add("openid").add("offline_access");
        IDP.script(place, request -> SampleResponse.json(200, metadata));

        TextBrowser.ofSomeone().open(client("open").authorizeUrl());

        assertThat(IDP.last("/authorize").parameter("scope")).contains("offline_access");
        assertThat(IDP.last("/authorize").parameter("prompt")).isEqualTo("consent");
    }

    @Test
    void aCredentialThatArrivesAfterItsOwnerWasRemovedIsNotKept() {
        String name = connection("'mode': 'user-oauth'");
        PROVIDER.rewriteTokens(tokens -> {
            admin("DELETE", "subjects/" + subject(browser), "");
            return SampleResponse.json(200, tokens);
        });

        TestResponse page = browser.decide(browser.open(client(name).authorizeUrl()), "approve");

        assertThat(page.text()).contains("may no longer connect");
        assertThat(admin("connections/" + name + "/credentials").json().get("items"))
                .isEmpty();
        assertThat(PROVIDER.account(PROVIDER.lastAccessToken())).isEmpty();
    }

    private String leaverCheck() {
        return admin("subjects/" + subject(browser)).at("/leaver_check");
    }

    private static JWTClaimsSet.Builder about(TextBrowser person) {
        return new JWTClaimsSet.Builder()
                .issuer(IDP.issuer())
                .audience("keyway")
                .subject(person.account());
    }

    private static int logOut(String token) {
        return TestRequest.form(ORIGIN + "/oauth/backchannel-logout", Map.of("logout_token", token))
                .send()
                .status();
    }

    @Test
    void aLeaverWhoOnlyHoldsAStreamOpenIsCheckedToo() {
        ManualMcpClient client = signedIn("open");
        UUID grant = UUID.fromString(admin("grants?client=" + client.id()).at("/items/0/id"));
        IDP.script("/token", request -> SampleResponse.oauthError(400, "invalid_grant"));
        CLOCK.advance(Duration.ofMinutes(61));
        AuthServerClient asProxy = KEYWAY.context(Service.PROXY).getBean(AuthServerClient.class);

        await().atMost(SOON)
                .until(() -> asProxy.liveGrants(new AuthServerClient.GrantIds(List.of(grant)))
                        .ids()
                        .isEmpty());

        assertThat(event("grant.revoked").get("reason").asText()).isEqualTo("idp_refused");
    }

    @Test
    void aRequestThatComesDuringACheckWaitsForIt() {
        signedIn("open");
        IDP.script("/token", request -> {
            Thread.sleep(500);
            return SampleResponse.oauthError(400, "invalid_grant");
        });
        CLOCK.advance(Duration.ofMinutes(61));

        assertThat(Concurrently.run(
                        4,
                        () -> browser.send(TestRequest.get(ORIGIN + "/portal")).status()))
                .doesNotContain(200);
    }
}
