package dev.keyway.standalone.credentials;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.samples.SampleProvider;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.PortalUser;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestDatabase;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TestServers;
import dev.keyway.testkit.TextBrowser;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** RFC 8628. */
class DeviceGrantTest extends SharedStack {
    private final AtomicReference<String> answer = new AtomicReference<>("authorization_pending");

    @BeforeEach
    void offerTheGrant() {
        PROVIDER.script(
                "/device",
                request -> SampleResponse.json(
                        200,
                        SampleResponse.object()
                                .put("device_code", "the-device-code")
                                .put("user_code", "WDJB-<b>")
                                .put("verification_uri", PROVIDER.origin() + "/activate")
                                .put("expires_in", 600)
                                .put("interval", 60)));
        PROVIDER.script(
                "/token",
                request -> answer.get().isEmpty()
                                && request.parameter("device_code").equals("the-device-code")
                        ? SampleResponse.json(200, PROVIDER.tokens())
                        : SampleResponse.oauthError(400, answer.get()));
    }

    @Test
    void oneCallGivesTheCodeAndKeywayPollsAtTheProvidersPace() {
        String name = connection("'mode': 'shared-oauth', 'grant': 'device_code', " + CLIENT);
        TestResponse started = admin("POST", "connections/" + name + "/oauth/start", "");
        assertThat(started.at("/verification_uri")).isEqualTo(PROVIDER.origin() + "/activate");
        assertThat(started.at("/user_code"))
                .isEqualTo("WDJB-<b>")
                .isEqualTo(status(name).at("/pending/user_code"));
        assertThat(started.body()).doesNotContain("the-device-code");

        answer.set("slow_down");
        awaitPoll(name, 60, 65);
        answer.set("authorization_pending");
        awaitPoll(name, 65, 65);
        answer.set("");
        CLOCK.advance(Duration.ofSeconds(65));
        await().atMost(SOON)
                .until(() -> status(name).at("/state").equals("connected")
                        && !status(name).json().has("pending"));
        assertThat(PROVIDER.requests("/token")).hasSize(3);
        assertThat(signedIn(name).upstreamAccount()).startsWith("account-");
    }

    @ParameterizedTest
    @CsvSource({
        "access_denied, 60, access_denied",
        "expired_token, 60, expired_token",
        "authorization_pending, 601, code expired"
    })
    void aDenialOrTheCodesExpiryEndsThePolling(String error, int seconds, String words) {
        String name = connection("'mode': 'shared-oauth', 'grant': 'device_code'");
        admin("POST", "connections/" + name + "/oauth/start", "");
        assertThat(PROVIDER.last("/register").json().at("/grant_types/0").asText())
                .endsWith("device_code");
        answer.set(error);
        CLOCK.advance(Duration.ofSeconds(seconds));

        await().atMost(SOON).until(() -> !status(name).json().has("pending"));
        assertThat(status(name).at("/state")).isEqualTo("never_connected");
        assertThat(status(name).at("/last_error/detail")).contains(words);
    }

    @Test
    void aPersonSeesTheCodeDuringConsentAndThenGoesOnToTheirClient() {
        ManualMcpClient client = client(connection("'mode': 'user-oauth', 'grant': 'device_code', " + CLIENT));
        TestResponse page = browser.decide(browser.open(client.authorizeUrl()), "approve");
        assertThat(page.text()).contains("WDJB-<b>", PROVIDER.origin() + "/activate");
        assertThat(page.header("Refresh")).isEqualTo("3");

        answer.set("");
        CLOCK.advance(Duration.ofSeconds(60));
        TestResponse back =
                await().atMost(SOON).until(() -> browser.open(page.url()), reloaded -> reloaded.status() != 200);
        client.redeem(TestRequest.query(back.location()).get("code"));
        assertThat(client.upstreamAccount()).startsWith("account-");
    }

    @Test
    void anAuditorCannotReadAPendingCode() {
        String shared = connection("'mode': 'shared-oauth', 'grant': 'device_code', " + CLIENT);
        String personal = connection("'mode': 'user-oauth', 'grant': 'device_code', " + CLIENT);
        admin("POST", "connections/" + shared + "/oauth/start", "");
        browser.decide(browser.open(client(personal).authorizeUrl()), "approve");

        for (String path : List.of(
                "connections/" + shared + "/oauth/status",
                "connections/" + personal + "/oauth/status?subject=" + subject(browser),
                "subjects/" + subject(browser) + "/credentials")) {
            assertThat(admin(path).body().contains("WDJB"))
                    .as("an admin gets only a shared one")
                    .isEqualTo(!path.contains(personal));
            assertThat(TestRequest.get(ORIGIN + "/api/v1/admin/" + path)
                            .bearer(AUDITOR_KEY)
                            .send()
                            .body())
                    .contains("never_connected")
                    .doesNotContain("WDJB");
        }
        String page = "/portal/admin/connections/" + shared;
        assertThat(PortalUser.named(SampleProvider.ADMIN).open(page).text()).contains("WDJB");
        assertThat(PortalUser.named(SampleProvider.AUDITOR).open(page).text())
                .contains(shared)
                .doesNotContain("WDJB");
    }

    @Test
    void offboardingEndsThePersonsPendingGrantsAndThoseTheyBeganForEveryone() {
        String personal = connection("'mode': 'user-oauth', 'grant': 'device_code', " + CLIENT);
        String shared = connection("'mode': 'shared-oauth', 'grant': 'device_code', " + CLIENT);
        String anothers = connection("'mode': 'shared-oauth', 'grant': 'device_code', " + CLIENT);
        browser.decide(browser.open(client(personal).authorizeUrl()), "approve");
        admin("POST", "connections/" + anothers + "/oauth/start", "");
        TextBrowser anAdmin = beginAsAdmin(shared);

        admin("DELETE", "subjects/" + subject(browser), "");
        admin("DELETE", "subjects/" + subject(anAdmin), "");

        assertThat(pending(personal)).isEmpty();
        assertThat(pending(shared)).isEmpty();
        assertThat(pending(anothers)).hasSize(1);
        admin("DELETE", "connections/" + anothers, "");
        assertThat(pending(anothers)).as("it goes with its connection").isEmpty();
    }

    @Test
    void someoneWhoIsNoLongerAnAdminCannotFinishWhatTheyBegan() {
        String shared = connection("'mode': 'shared-oauth', 'grant': 'device_code', " + CLIENT);
        TextBrowser anAdmin = beginAsAdmin(shared);
        TestServers.shared()
                .database("keyway_auth_server")
                .sql("UPDATE subject SET groups = '{}' WHERE id = ?", subject(anAdmin));

        answer.set("");
        CLOCK.advance(Duration.ofSeconds(60));

        await().atMost(SOON).until(() -> pending(shared).isEmpty());
        assertThat(status(shared).at("/state")).isEqualTo("never_connected");
        assertThat(status(shared).at("/last_error/detail")).contains("may no longer connect");
        assertThat(PROVIDER.requests("/token")).isEmpty();
    }

    private static TextBrowser beginAsAdmin(String connection) {
        PortalUser person = PortalUser.named(SampleProvider.ADMIN);
        person.submit(person.open("/portal/admin/connections/" + connection), connection + "/connect");
        assertThat(pending(connection)).hasSize(1);
        return person.browser();
    }

    private static List<String> pending(String connection) {
        return TestServers.shared()
                .database("keyway_upstream_connector")
                .sql("SELECT id FROM device_trip WHERE credential LIKE ?", connection + "/%");
    }

    /** Moves to the next poll, and waits until Keyway has planned the one after it. */
    private static void awaitPoll(String name, int interval, int nextInterval) {
        int before = PROVIDER.requests("/token").size();
        CLOCK.advance(Duration.ofSeconds(interval));
        TestDatabase connector = TestServers.shared().database("keyway_upstream_connector");
        await().atMost(SOON)
                .until(() -> PROVIDER.requests("/token").size() == before + 1
                        && connector
                                .sql(
                                        "SELECT interval_seconds FROM device_trip WHERE credential = ? AND poll_at > ?::timestamptz",
                                        name + "/shared",
                                        CLOCK.instant().plusSeconds(20).toString())
                                .equals(List.of(Integer.toString(nextInterval))));
    }
}
