package dev.keyway.standalone.credentials;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedProvider;
import dev.keyway.testkit.TestResponse;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Whatever a provider returns becomes a named failure with its stage, and damages no stored credential. */
class BrokenProviderTest extends SharedStack {
    static List<String> nonsense() {
        return List.of("html", "nothing", "huge", "error with 200", "wrong types", "503");
    }

    @ParameterizedTest
    @MethodSource("nonsense")
    @ValueSource(strings = "hang")
    void aRefreshThatGetsNonsenseKeepsTheCredential(String kind) {
        String name = connected("'auto_refresh': false");
        ManualMcpClient client = signedIn(name);
        String account = client.upstreamAccount();
        PROVIDER.script("/token", request -> reply(kind));

        TestResponse failed = refreshNow(name);
        assertThat(failed.status()).isEqualTo(502);
        assertThat(failed.at("/detail"))
                .startsWith("The token step failed. ")
                .isEqualTo(status(name).at("/last_error/detail"));
        assertThat(PROVIDER.refreshes())
                .as("a refresh token is never sent again blindly")
                .hasSize(1);
        assertThat(client.upstreamAccount()).isEqualTo(account);

        PROVIDER.reset();
        assertThat(refreshNow(name).at("/state")).isEqualTo("connected");
    }

    @ParameterizedTest
    @MethodSource("nonsense")
    void eachStageOfAConnectNamesItself(String kind) {
        String name = connected("");
        String before = status(name).at("/authorized_at");
        Map<String, String> stages =
                Map.of(ScriptedProvider.METADATA, "server_metadata", "/register", "registration", "/token", "token");
        stages.forEach((path, stage) -> {
            PROVIDER.reset();
            admin("DELETE", "connections/" + name + "/oauth/client", "");
            PROVIDER.script(path, request -> reply(kind));
            assertThat(connectAsAdmin(name).status()).isEqualTo(502);
            assertThat(status(name).at("/last_error/stage")).isEqualTo(stage);
        });
        assertThat(status(name).at("/authorized_at")).isEqualTo(before);
    }

    @Test
    void aProviderThatQuotesTheTokenLeaksItNowhere() {
        String name = connected(CLIENT);
        PROVIDER.script(
                "/token",
                request -> SampleResponse.json(
                        400,
                        SampleResponse.object()
                                .put("error", "invalid_request")
                                .put(
                                        "error_description",
                                        "Cannot use " + request.parameter("refresh_token") + " with "
                                                + ScriptedProvider.CLIENT_SECRET)));
        assertThat(refreshNow(name).at("/detail")).contains("Cannot use … with …");
    }

    @Test
    void aProviderThatAsksForAPauseGetsIt() {
        ManualMcpClient client = signedIn(connected("'auto_refresh': false"));
        PROVIDER.script("/token", 1, request -> SampleResponse.empty(429).with("Retry-After", "120"));
        PROVIDER.dropAccessTokens();
        assertThat(Stream.generate(client::whoami).limit(3).map(TestResponse::status))
                .containsOnly(502);
        assertThat(PROVIDER.refreshes()).hasSize(1);
        CLOCK.advance(Duration.ofMinutes(2));
        assertThat(client.upstreamAccount()).startsWith("account-");
    }

    @Test
    void aConfiguredClientThatIsRefusedCostsNobodyTheirCredential() {
        String name = connected(CLIENT);
        change(
                name,
                UPSTREAM.url(),
                "'mode': 'shared-oauth', 'client_id': 'pre-registered', 'client_secret': 'a typo'");
        assertThat(refreshNow(name).at("/detail")).contains("invalid_client");
        change(name, UPSTREAM.url(), "'mode': 'shared-oauth', " + CLIENT);
        assertThat(refreshNow(name).at("/state")).isEqualTo("connected");
    }

    private static SampleResponse reply(String kind) throws InterruptedException {
        if (kind.equals("hang")) {
            Thread.sleep(10_000);
        }
        return switch (kind) {
            case "html" -> SampleResponse.text(200, "text/html", "<html><body>100% down & out</body></html>");
            case "huge" -> SampleResponse.json(200, "{\"access_token\": \"" + "x".repeat(10 << 20) + "\"}");
            case "error with 200" -> SampleResponse.oauthError(200, "server_error");
            case "wrong types" ->
                SampleResponse.json(
                        200, "{\"access_token\": {}, \"client_id\": [], \"token_endpoint\": 1, \"issuer\": null}");
            case "503" -> SampleResponse.oauthError(503, "invalid_grant").with("Retry-After", "1");
            default -> SampleResponse.empty(200);
        };
    }
}
