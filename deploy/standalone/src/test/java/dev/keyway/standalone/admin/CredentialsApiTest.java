package dev.keyway.standalone.admin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.contracts.Service;
import dev.keyway.proxy.cache.CredentialCache;
import dev.keyway.samples.SampleProvider;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Shared credentials, and what an operator can see and do about any credential. */
class CredentialsApiTest extends SharedStack {
    @Test
    void untilAnAdminConnectsCallersAreToldToAskOne() {
        String name = connection("'mode': 'shared-oauth'");
        assertThat(browser.open(client(name).authorizeUrl()).text()).contains("Waiting for an administrator");
        ManualMcpClient client = signedIn(name);
        TestResponse answer = client.post("tools/list", "{}").send();

        assertThat(answer.at("/error/code")).isEqualTo("-32042");
        assertThat(answer.json().at("/error/data")).isEqualTo(TestRequest.parse("""
                {"state": "admin_connect_required", "upstreamServerId": "%1$s", "operationId": "%1$s",
                 "authProfileId": "%1$s:shared-oauth", "nextAction": "contact_admin"}""".formatted(name)));
        assertThat(status(name).json())
                .isEqualTo(TestRequest.parse("{\"state\": \"never_connected\", \"connection\": \"" + name + "\"}"));
        assertThat(refreshNow(name).status()).isEqualTo(409);
    }

    @Test
    void onlyAnAdminCanUseTheLinkAndThenEveryoneSharesTheAccount() {
        String name = connection("'mode': 'shared-oauth', 'service_account': 'Nightly job'");
        String link = admin("POST", "connections/" + name + "/oauth/start", "").at("/authorization_url");
        assertThat(browser.open(link).text()).contains("admin.groups");
        TextBrowser admin = new TextBrowser(SampleProvider.ADMIN);
        assertThat(admin.open(link).text()).contains("is connected");

        assertThat(signedIn(name).upstreamAccount())
                .isEqualTo(
                        client(name).signIn(TextBrowser.ofSomeone(), "approve").upstreamAccount());
        TestResponse status = status(name);
        assertThat(Stream.of(
                                "/state",
                                "/service_account",
                                "/authorized_by",
                                "/authorized_by_name",
                                "/has_refresh_token",
                                "/scopes/1")
                        .map(status::at))
                .containsExactly("connected", "Nightly job", subject(admin), "admin", "true", "notes:write");
        assertThat(Duration.between(
                        Instant.parse(status.at("/authorized_at")), Instant.parse(status.at("/access_expires_at"))))
                .hasHours(1);
        assertThat(status.body()).doesNotContain("upstream-access", "upstream-refresh");
    }

    @Test
    void aWarmCallStillCountsAsTheLastUse() {
        String name = connected("");
        ManualMcpClient client = signedIn(name);
        assertThat(status(name).at("/last_used_at")).isEmpty();
        client.upstreamAccount();
        CLOCK.advance(Duration.ofMinutes(2));
        Instant before = CLOCK.instant().truncatedTo(ChronoUnit.MILLIS); // as the proxy notes it
        client.upstreamAccount();

        KEYWAY.context(Service.PROXY).getBean(CredentialCache.class).revalidate();
        assertThat(Instant.parse(status(name).at("/last_used_at"))).isBetween(before, CLOCK.instant());
    }

    @Test
    void refreshNowRefreshes() {
        String name = connected("");
        assertThat(refreshNow(name).at("/last_refreshed_at")).isNotEmpty();
        assertThat(PROVIDER.refreshes()).hasSize(1);
        await().atMost(SOON)
                .untilAsserted(() -> assertThat(events("type=credential.refreshed&connection=" + name))
                        .extracting(event -> event.at("/data/trigger").asText())
                        .containsExactly("admin"));
    }

    @Test
    void disconnectingRevokesAtTheProviderAndStopsTheCalls() {
        String name = connected("");
        ManualMcpClient client = signedIn(name);
        client.upstreamAccount();
        String token = UPSTREAM.last("/mcp").bearer();

        assertThat(admin("DELETE", "connections/" + name + "/oauth/token", "").at("/revoked_at_provider"))
                .isEqualTo("true");
        assertThat(PROVIDER.requests("/revoke"))
                .extracting(request -> request.parameter("token_type_hint"))
                .containsExactly("refresh_token", "access_token");
        assertThat(PROVIDER.account(token)).isEmpty();
        assertThat(client.whoami().at(DETAILS + "/state")).isEqualTo("admin_connect_required");
        assertThat(status(name).at("/state")).isEqualTo("never_connected");
        await().atMost(SOON).until(() -> eventTypes(name).contains("credential.deleted"));
    }

    @Test
    void aProviderThatCannotRevokeIsReportedAndTheCredentialGoesAnyway() {
        String name = connected("");
        ManualMcpClient client = signedIn(name);
        client.upstreamAccount();
        PROVIDER.script("/revoke", request -> SampleResponse.empty(500));

        TestResponse answer = admin("DELETE", "connections/" + name + "/oauth/token", "");
        assertThat(Stream.of("/deleted", "/revoked_at_provider").map(answer::at))
                .containsExactly("true", "false");
        assertThat(answer.at("/detail")).contains("revocation step failed", "HTTP 500");
        await().atMost(Duration.ofSeconds(10))
                .until(() -> client.whoami().at(DETAILS + "/state").equals("admin_connect_required"));
    }

    @Test
    void peoplesCredentialsAreListedAndHandledOneByOne() {
        String name = connection("'mode': 'user-oauth'");
        TextBrowser other = TextBrowser.ofSomeone();
        ManualMcpClient mine = signedIn(name);
        PROVIDER.revoke(client(name).signIn(other, "approve").upstreamAccount());
        String path = "connections/" + name;
        assertThat(admin("POST", path + "/oauth/refresh?subject=" + subject(other), "")
                        .at("/state"))
                .isEqualTo("revoked");

        TestResponse first = admin(path + "/credentials?limit=1");
        TestResponse second = admin(path + "/credentials?limit=1&cursor=" + first.at("/next_cursor"));
        assertThat(Stream.of(first, second).map(page -> page.at("/items/0/subject") + " " + page.at("/items/0/state")))
                .containsExactlyInAnyOrder(subject(browser) + " connected", subject(other) + " revoked");
        assertThat(second.json().get("next_cursor").isNull()).isTrue();

        admin("DELETE", path + "/oauth/token?subject=" + subject(browser), "");
        assertThat(mine.whoami().at(DETAILS + "/state")).isEqualTo("authenticating");
        assertThat(admin(path + "/credentials").json().get("items")).hasSize(1);
    }

    @Test
    void onAPersonalConnectionStartConnectsTheAdminsOwnAccountOrANamedPersons() {
        String name = connection("'mode': 'user-oauth'");
        assertThat(connectAsAdmin(name).text()).contains("is connected");
        assertThat(admin("connections/" + name + "/credentials").at("/items/0/subject"))
                .isEqualTo(subject(new TextBrowser(SampleProvider.ADMIN)));

        String link = admin("POST", "connections/" + name + "/oauth/start?subject=" + subject(browser), "")
                .at("/authorization_url");
        assertThat(new TextBrowser(SampleProvider.ADMIN).open(link).status()).isEqualTo(403);
        assertThat(browser.open(link).text()).contains("is connected");
    }

    @Test
    void aPersonsLinkCannotConnectACredentialThatHasBecomeShared() {
        String name = connection("'mode': 'user-oauth'");
        String link = client(name).signIn(browser, "later").whoami().at(DETAILS + "/authUrl");
        change(name, UPSTREAM.url(), "'mode': 'shared-oauth'");
        assertThat(browser.open(link).status()).isEqualTo(400);
        assertThat(status(name).at("/state")).isEqualTo("never_connected");
    }

    @Test
    void thePersonAndTheAdminSeeWhichAccountWasLinked() {
        PROVIDER.rewriteTokens(tokens -> SampleResponse.json(
                200, tokens.set("authed_user", SampleResponse.object().put("id", "U<4711>"))));
        String name = connection("'mode': 'user-oauth'");
        signedIn(name);
        TextBrowser admin = new TextBrowser(SampleProvider.ADMIN);

        assertThat(List.of(
                        browser.open(ORIGIN + "/portal"),
                        admin.open(ORIGIN + "/portal/admin/connections/" + name),
                        admin.open(ORIGIN + "/portal/admin/people/" + subject(browser))))
                .allSatisfy(page -> assertThat(page.body()).contains("U&lt;4711&gt;"));
    }
}
