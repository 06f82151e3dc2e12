package dev.keyway.standalone.credentials;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.samples.SampleRequest;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.Concurrently;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestDatabase;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TestServers;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Keeping a person's upstream credential alive. */
class UpstreamRefreshTest extends SharedStack {

    private ManualMcpClient client;
    private String account;

    @BeforeEach
    void connect() {
        PROVIDER.lifetime(Duration.ofMinutes(12));
        client = signedIn("notes");
        account = client.upstreamAccount();
        UPSTREAM.reset();
    }

    @Test
    void aTokenNearItsEndIsRenewedWithoutAFailedCall() {
        CLOCK.advance(Duration.ofMinutes(6));
        assertThat(client.upstreamAccount()).isEqualTo(account);
        assertThat(PROVIDER.refreshes()).isEmpty();

        CLOCK.advance(Duration.ofMinutes(2));
        String old = UPSTREAM.last("/mcp").bearer();
        await().atMost(SOON)
                .until(() -> client.upstreamAccount().equals(account)
                        && !UPSTREAM.last("/mcp").bearer().equals(old));
        assertThat(PROVIDER.refreshes())
                .singleElement()
                .extracting(request -> request.parameter("resource"))
                .isEqualTo(UPSTREAM.url());
        assertThat(event("credential.refreshed").get("trigger").asText()).isEqualTo("request");
        assertThat(event("credential.rotated").get("connection").asText()).isEqualTo("notes");
    }

    @Test
    void aRefreshMadeElsewhereReachesCallsWithoutTheirWaitingForTheConnector() {
        // Connecting empties the cache through Kafka. After that, one call fills it and the next shows that the entry
        // is in use.
        event("credential.connected");
        assertThat(List.of(client.upstreamAccount(), client.upstreamAccount())).containsOnly(account);
        String old = UPSTREAM.last("/mcp").bearer();

        admin("POST", "connections/notes/oauth/refresh?subject=" + subject(browser), "");

        TestDatabase connector = TestServers.shared().database("keyway_upstream_connector");
        await().atMost(SOON).until(() -> {
            try (Connection stall =
                            DriverManager.getConnection(connector.url(), connector.username(), connector.password());
                    Statement statement = stall.createStatement()) {
                stall.setAutoCommit(false);
                statement.execute("LOCK credential");
                assertThat(CompletableFuture.supplyAsync(client::upstreamAccount))
                        .succeedsWithin(Duration.ofSeconds(5))
                        .isEqualTo(account);
            }
            return !UPSTREAM.last("/mcp").bearer().equals(old);
        });
    }

    @Test
    void manyCallsAtExpiryCauseOneRefresh() {
        PROVIDER.script("/token", request -> {
            Thread.sleep(300);
            return PROVIDER.original("/token").handle(request);
        });
        CLOCK.advance(Duration.ofMinutes(13));
        assertThat(Concurrently.run(40, client::upstreamAccount)).containsOnly(account);
        assertThat(PROVIDER.refreshes()).hasSize(1);
        assertThat(UPSTREAM.requests("/mcp")).hasSize(40);
    }

    @Test
    void a401IsAnsweredByOneRefreshAndOneRetry() {
        PROVIDER.dropAccessTokens();
        assertThat(client.upstreamAccount()).isEqualTo(account);
        assertThat(PROVIDER.refreshes()).hasSize(1);
        assertThat(UPSTREAM.requests("/mcp"))
                .hasSize(2)
                .extracting(SampleRequest::body)
                .containsOnly(UPSTREAM.last("/mcp").body());
    }

    @Test
    void callsThatAreRefusedTogetherShareTheRefresh() {
        PROVIDER.dropAccessTokens();
        assertThat(Concurrently.run(40, client::upstreamAccount)).containsOnly(account);
        assertThat(PROVIDER.refreshes()).hasSize(1);
    }

    @Test
    void aSecond401AsksToConnectAndHidesTheUpstreamsChallenge() {
        UPSTREAM.script("/mcp", 2, request -> UPSTREAM.challenge());
        TestResponse answer = client.whoami();
        assertThat(answer.at(DETAILS + "/state")).isEqualTo("reconsent_required");
        assertThat(answer.header("WWW-Authenticate")).isEmpty();
        assertThat(UPSTREAM.requests("/mcp")).hasSize(2);
        assertThat(client.upstreamAccount()).as("the provider never ended it").isEqualTo(account);
    }

    @Test
    void anUpstreamThatRefusesEveryTokenDoesNotCostARefreshEachCall() {
        UPSTREAM.script("/mcp", request -> UPSTREAM.challenge());
        assertThat(Stream.generate(client::whoami).limit(5).map(answer -> answer.at(DETAILS + "/state")))
                .containsOnly("reconsent_required");
        assertThat(PROVIDER.refreshes()).hasSize(1);
    }

    @Test
    void aRefusalThatSaysNothingOfTheGrantKeepsItAndStillOffersAWayOut() {
        PROVIDER.script(
                "/token",
                request -> request.parameter("grant_type").equals("refresh_token")
                        ? SampleResponse.oauthError(400, "unauthorized_client")
                        : PROVIDER.original("/token").handle(request));
        PROVIDER.dropAccessTokens();
        String message = client.whoami().at("/error/message");
        assertThat(message).contains("unauthorized_client", "connect again");
        browser.open(message.replaceFirst(".* ", ""));
        String second = client.upstreamAccount();
        assertThat(second).isNotEqualTo(account);

        ManualMcpClient other = client("notes").signIn(browser, "reconnect");
        await().atMost(SOON).until(() -> !other.upstreamAccount().equals(second));
    }

    @Test
    void onceTheProviderHasEndedItTheLinkConnectsAgain() {
        PROVIDER.revoke(account);
        assertThat(client.whoami().at(DETAILS + "/state")).isEqualTo("reconsent_required");
        TestResponse again = client.whoami();
        assertThat(PROVIDER.refreshes()).as("a dead token is not tried again").hasSize(1);
        assertThat(event("credential.revoked").get("reason").asText()).isEqualTo("invalid_grant");
        assertThat(browser.open(client("notes").authorizeUrl()).text()).contains("Needs connecting again");

        browser.open(again.at(DETAILS + "/authUrl"));
        assertThat(client.upstreamAccount()).isNotEqualTo(account);
    }

    @Test
    void aProviderThatForgotKeywayGetsANewRegistration() {
        PROVIDER.forgetLastClient();
        PROVIDER.dropAccessTokens();
        assertThat(browser.open(client.whoami().at(DETAILS + "/authUrl")).text())
                .contains("notes is connected");
        assertThat(client.upstreamAccount()).isNotEqualTo(account);
    }

    @Test
    void aProvidersOutageKeepsTheCredential() {
        PROVIDER.script("/token", request -> SampleResponse.text(500, "text/html", "<h1>Oops</h1>"));
        CLOCK.advance(Duration.ofMinutes(8));
        assertThat(client.upstreamAccount()).as("the old token is still good").isEqualTo(account);
        assertThat(event("credential.refresh_failed").get("reason").asText()).isEqualTo("provider_unavailable");

        CLOCK.advance(Duration.ofMinutes(5));
        TestResponse failed = client.whoami();
        assertThat(failed.status()).isEqualTo(502);
        assertThat(failed.at("/error/message")).contains("notes", "could not be refreshed");

        PROVIDER.reset();
        CLOCK.advance(Duration.ofMinutes(1));
        assertThat(client.upstreamAccount()).isEqualTo(account);
    }
}
