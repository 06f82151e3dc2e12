package dev.keyway.standalone.credentials;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.keyway.samples.SampleRequest;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.Concurrently;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedProvider;
import dev.keyway.testkit.ScriptedUpstream;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What real providers are reported to do, one test for each habit. The scripted provider plays the vendor. */
class VendorHabitsSuite extends SharedStack {
    private static final String ENDPOINTS =
            CLIENT + ", 'authorization_url': '%1$s/authorize', 'token_url': '%1$s/token'".formatted(PROVIDER.origin());

    @Test
    void githubRepliesFormEncodedAndReportsABadRefreshWithStatus200() {
        PROVIDER.rewriteTokens(tokens -> SampleResponse.text(
                200,
                "application/x-www-form-urlencoded",
                TestRequest.encode(Map.of(
                        "access_token",
                        tokens.get("access_token").asText(),
                        "refresh_token",
                        tokens.get("refresh_token").asText(),
                        "expires_in",
                        "28800",
                        "refresh_token_expires_in",
                        "15897600",
                        "scope",
                        "repo,read:user"))));
        String name = connected("'provider': 'github', " + ENDPOINTS);
        assertThat(signedIn(name).upstreamAccount()).startsWith("account-");
        assertThat(PROVIDER.last("/authorize").parameter("scope")).isEqualTo("repo read:user");
        assertThat(status(name).json().get("scopes").toString()).isEqualTo("[\"repo\",\"read:user\"]");
        assertThat(lifetime(name, "/refresh_expires_at")).hasDays(184);

        PROVIDER.script(
                "/token",
                request -> SampleResponse.text(200, "application/x-www-form-urlencoded", "error=bad_refresh_token"));
        assertThat(refreshNow(name).at("/reason")).isEqualTo("invalid_grant");
    }

    @Test
    void slackNestsTokensAndFailsWithOkFalse() {
        PROVIDER.rewriteTokens(tokens -> SampleResponse.json(
                200,
                SampleResponse.object()
                        .put("ok", true)
                        .put("access_token", "")
                        .set("authed_user", tokens.put("token_type", "user"))));
        String name = connected("'provider': 'slack', " + ENDPOINTS);
        ManualMcpClient client = signedIn(name);
        String account = client.upstreamAccount();

        for (String body : List.of(
                "{\"ok\": false}",
                "{\"ok\": true, \"access_token\": \"\"}",
                "{\"ok\": false, \"error\": \"ratelimited\"}")) {
            PROVIDER.script("/token", request -> SampleResponse.json(200, body));
            assertThat(refreshNow(name).status()).isEqualTo(502);
            assertThat(client.upstreamAccount()).isEqualTo(account);
        }
        PROVIDER.script(
                "/token", request -> SampleResponse.json(200, "{\"ok\": false, \"error\": \"invalid_refresh_token\"}"));
        assertThat(refreshNow(name).at("/state")).isEqualTo("revoked");
    }

    @Test
    void salesforceNamesNoLifetimeAndDoesNotRotate() {
        PROVIDER.rewriteTokens(tokens -> SampleResponse.json(200, tokens.without("expires_in")));
        String name = connected("'provider': 'salesforce', " + ENDPOINTS);
        assertThat(lifetime(name, "/access_expires_at")).hasHours(1);
        assertThat(PROVIDER.last("/authorize").parameter("scope")).isEqualTo("mcp_api refresh_token");

        ManualMcpClient client = signedIn(name);
        PROVIDER.script(
                "/token", request -> SampleResponse.json(200, PROVIDER.tokens().retain("access_token")));
        for (int round = 0; round < 2; round++) {
            PROVIDER.dropAccessTokens();
            assertThat(client.upstreamAccount()).startsWith("account-");
        }
        assertThat(PROVIDER.refreshes())
                .hasSize(2)
                .extracting(request -> request.parameter("refresh_token"))
                .containsOnly(PROVIDER.last("/token").parameter("refresh_token"));
    }

    @Test
    void aTokenWithNeitherLifetimeNorRefreshTokenServesUntilItIsRefused() {
        PROVIDER.lifetime(Duration.ofDays(30));
        PROVIDER.rewriteTokens(tokens -> SampleResponse.json(200, tokens.retain("access_token")));
        String name = connected("");
        CLOCK.advance(Duration.ofDays(2));
        ManualMcpClient client = signedIn(name);
        assertThat(client.upstreamAccount()).startsWith("account-");
        PROVIDER.dropAccessTokens();
        client.whoami();
        assertThat(status(name).at("/reason")).isEqualTo("no_refresh_token");
    }

    @Test
    void keycloaksRefreshLifetimeOfZeroMeansUnknown() {
        PROVIDER.rewriteTokens(tokens -> SampleResponse.json(200, tokens.put("refresh_expires_in", 0)));
        String name = connected("'provider': 'keycloak'");
        assertThat(PROVIDER.last("/authorize").parameter("scope")).endsWith("offline_access");
        assertThat(status(name).json().has("refresh_expires_at")).isFalse();
        CLOCK.advance(Duration.ofHours(2));
        assertThat(signedIn(name).upstreamAccount()).startsWith("account-");
    }

    @Test
    void notionRevokesOnAReplaySoNoRefreshTokenIsSentTwice() {
        String name = connected("'provider': 'notion'");
        ManualMcpClient client = signedIn(name);
        AtomicInteger turn = new AtomicInteger();
        PROVIDER.dropAccessTokens();
        assertThat(Concurrently.run(24, () -> turn.incrementAndGet() % 3 == 0 ? refreshNow(name) : client.whoami()))
                .extracting(TestResponse::status)
                .containsOnly(200);
        assertThat(PROVIDER.refreshes())
                .extracting(request -> request.parameter("refresh_token"))
                .doesNotHaveDuplicates();
        assertThat(refreshNow(name).at("/state")).isEqualTo("connected");
    }

    @Test
    void entraRejectsResourceAndDoesNotAdvertisePkce() {
        PROVIDER.script(
                ScriptedProvider.METADATA,
                request -> SampleResponse.json(200, PROVIDER.metadata().without("code_challenge_methods_supported")));
        assertThat(connectAsAdmin(connection("'mode': 'shared-oauth'")).text())
                .contains("does not advertise PKCE", "auth.pkce");
        connected("'pkce': 'S256'");

        refreshNow(connected("'provider': 'entra', " + ENDPOINTS));
        assertThat(PROVIDER.last("/authorize").parameter("code_challenge_method"))
                .isEqualTo("S256");
        assertThat(Stream.of(PROVIDER.last("/authorize"), PROVIDER.refreshes().get(0)))
                .allMatch(request -> request.parameter("resource").isEmpty());
    }

    @Test
    void auth0NeedsAnAudienceAndGoogleItsOfflineParameters() {
        connected("'provider': 'auth0', " + CLIENT);
        assertThat(PROVIDER.last("/authorize").parameter("audience")).isEqualTo(UPSTREAM.url());
        connected("'provider': 'google', " + ENDPOINTS);
        assertThat(Stream.of("access_type", "prompt").map(PROVIDER.last("/authorize")::parameter))
                .containsExactly("offline", "consent");
    }

    @Test
    void anotherIssuerThanTheOneAskedNeedsBothToBeListed() {
        PROVIDER.script(
                ScriptedProvider.METADATA,
                request -> SampleResponse.json(200, PROVIDER.metadata().put("issuer", "https://auth.atlassian.com")));
        for (String auth : List.of("'mode': 'shared-oauth'", "'mode': 'shared-oauth', 'provider': 'atlassian'")) {
            assertThat(connectAsAdmin(connection(auth)).text())
                    .as("a stranger cannot claim a vendor's name")
                    .contains("auth.issuer_aliases");
        }
        connected("'issuer_aliases': ['https://auth.atlassian.com', '" + PROVIDER.origin() + "']");
    }

    @Test
    void googlesServersListToolsWithoutAToken() {
        UPSTREAM.script(
                "/mcp",
                request -> UPSTREAM.original(request.body().contains("tools/call") ? "/mcp" : "/open")
                        .handle(request));
        assertThat(signedIn(connected("")).upstreamAccount()).startsWith("account-");
    }

    @Test
    void resourceMetadataIsSoughtByChallengeThenPathThenRoot() {
        String root = "/.well-known/oauth-protected-resource";
        UPSTREAM.script(
                "/mcp",
                request -> SampleResponse.empty(401)
                        .with("WWW-Authenticate", "Bearer resource_metadata=\"" + UPSTREAM.origin() + "/gone\""));
        UPSTREAM.script(
                ScriptedUpstream.METADATA,
                request -> SampleResponse.text(200, "text/html", "<html>An app's page</html>"));
        UPSTREAM.script(
                root, request -> SampleResponse.json(200, UPSTREAM.metadata().put("resource", UPSTREAM.origin())));
        connected("");
        assertThat(Stream.of("/gone", ScriptedUpstream.METADATA, root)
                        .map(path -> UPSTREAM.requests(path).size()))
                .containsExactly(1, 1, 1);
        assertThat(PROVIDER.last("/authorize").parameter("resource")).isEqualTo(UPSTREAM.origin());
    }

    @Test
    void withoutResourceMetadataTheUpstreamIsItsOwnProvider() {
        UPSTREAM.script(ScriptedUpstream.METADATA, request -> SampleResponse.empty(404));
        Stream.of("/register", "/token").forEach(path -> UPSTREAM.script(path, PROVIDER.original(path)));
        UPSTREAM.script("/authorize", request -> {
            SampleResponse reply = PROVIDER.original("/authorize").handle(request);
            return reply.with("Location", reply.headers().get("Location").replaceFirst("&iss=[^&]*", ""));
        });
        assertThat(signedIn(connected("")).upstreamAccount()).startsWith("account-");
    }

    @Test
    void aBrokenServerInTheMetadataGivesWayToTheNextOrToTheConfiguredOne() {
        String broken = "http://127.0.0.1:" + TestPorts.next();
        ObjectNode metadata = UPSTREAM.metadata();
        metadata.withArray("authorization_servers").insert(0, UPSTREAM.origin() + "/nothing");
        UPSTREAM.script(ScriptedUpstream.METADATA, request -> SampleResponse.json(200, metadata));
        connected("");

        metadata.put("authorization_servers", broken);
        assertThat(connectAsAdmin(connection("'mode': 'shared-oauth'")).text())
                .contains("server metadata step failed", broken);
        connected("'issuer': '" + PROVIDER.origin() + "'");
    }

    @Test
    void linearsApiSeparatesScopesWithCommas() {
        connected("'provider': 'linear', 'scope_separator': 'comma', 'scopes': ['read', 'write']");
        assertThat(PROVIDER.last("/authorize").parameter("scope")).isEqualTo("read,write");
    }

    @Test
    void aPersonWhoInventsAProvidersRefusalCannotMakeKeywayRegisterAgainAndAgain() {
        String name = connection("'mode': 'user-oauth'");
        PROVIDER.script(
                "/authorize",
                request -> SampleResponse.redirect(
                        request.parameter("redirect_uri"),
                        Map.of(
                                "error",
                                "invalid_client",
                                "state",
                                request.parameter("state"),
                                "iss",
                                PROVIDER.origin())));

        for (int i = 0; i < 3; i++) {
            assertThat(browser.decide(browser.open(client(name).authorizeUrl()), "approve")
                            .text())
                    .contains("invalid_client");
        }

        assertThat(PROVIDER.requests("/register")).hasSize(2);
    }

    @Test
    void aForgottenClientIsRegisteredAgainOnceAndCanBeReset() {
        String name = connected("");
        PROVIDER.forgetLastClient();
        assertThat(connectAsAdmin(name).text()).contains("is connected");
        assertThat(PROVIDER.requests("/register")).hasSize(2);

        assertThat(admin("DELETE", "connections/" + name + "/oauth/client", "").status())
                .isEqualTo(204);
        PROVIDER.script("/token", request -> SampleResponse.oauthError(401, "invalid_client"));
        assertThat(connectAsAdmin(name).text()).contains("invalid_client");
        assertThat(PROVIDER.requests("/register"))
                .as("one after the reset, and one more try")
                .hasSize(4);
    }

    @Test
    void aProviderThatShowsItsOwnErrorPageGetsANewClientAtTheNextTry() {
        String name = connected("");
        String forgotten = PROVIDER.last("/authorize").parameter("client_id");
        PROVIDER.script(
                "/authorize",
                request -> request.parameter("client_id").equals(forgotten)
                        ? SampleResponse.text(400, "text/html", "Unknown client")
                        : PROVIDER.original("/authorize").handle(request));
        assertThat(connectAsAdmin(name).text()).isEqualTo("Unknown client");
        assertThat(connectAsAdmin(name).text()).contains("is connected");
    }

    @Test
    void aClientWhoseSecretHasExpiredIsRegisteredAgain() {
        PROVIDER.script(
                "/register",
                request -> SampleResponse.json(
                        201,
                        SampleResponse.object()
                                .put("client_id", ScriptedProvider.CLIENT_ID)
                                .put("client_secret", ScriptedProvider.CLIENT_SECRET)
                                .put(
                                        "client_secret_expires_at",
                                        CLOCK.instant()
                                                .plus(Duration.ofMinutes(30))
                                                .getEpochSecond())));
        String name = connected("");
        connectAsAdmin(name);
        assertThat(PROVIDER.requests("/register")).hasSize(1);
        CLOCK.advance(Duration.ofMinutes(30));
        connectAsAdmin(name);
        assertThat(PROVIDER.requests("/register")).hasSize(2);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            'basic_encoding': 'form'                            | pre-registered:pre-registered+secret%2B%2F | ""
            'basic_encoding': 'raw'                             | pre-registered:pre-registered secret+/     | ""
            'token_endpoint_auth_method': 'client_secret_post'  | ""                                         | pre-registered pre-registered secret+/
            'token_endpoint_auth_method': 'none'                | ""                                         | pre-registered
            """)
    void aRequestAuthenticatesInOneWayOnly(String auth, String inHeader, String inBody) {
        PROVIDER.script("/token", request -> SampleResponse.json(200, PROVIDER.tokens()));
        connected(CLIENT + ", " + auth);
        SampleRequest request = PROVIDER.last("/token");
        assertThat(Base64.getDecoder().decode(request.header("Authorization").replace("Basic ", "")))
                .asString(UTF_8)
                .isEqualTo(inHeader);
        assertThat((request.parameter("client_id") + " " + request.parameter("client_secret")).strip())
                .isEqualTo(inBody);
    }

    @Test
    void registrationThatIsRefusedOrAbsentSaysWhatToRegister() {
        String name = connection("'mode': 'shared-oauth'");
        String[] words = {
            "pre-registered client is needed", ORIGIN + "/auth/connections/" + name + "/callback", "auth.client_id"
        };
        PROVIDER.script("/register", request -> SampleResponse.text(403, "text/plain", "Forbidden"));
        assertThat(connectAsAdmin(name).text()).contains(words).contains("HTTP 403");
        PROVIDER.script(
                ScriptedProvider.METADATA,
                request -> SampleResponse.json(200, PROVIDER.metadata().without("registration_endpoint")));
        connectAsAdmin(name);
        assertThat(status(name).at("/last_error/detail")).contains(words).contains("offers no dynamic registration");
    }

    @ParameterizedTest
    @CsvSource({
        "keycloak, add offline_access to",
        "okta, add offline_access to",
        "auth0, add offline_access to",
        "salesforce, add refresh_token to",
        "notion, or refresh_token (Salesforce)"
    })
    void aGrantThatDiedWithItsSessionHintsAtTheScopeAndAddsNone(String provider, String hint) {
        String name = connected("'provider': '" + provider + "', 'scopes': 'api', " + ENDPOINTS);
        PROVIDER.revoke(signedIn(name).upstreamAccount());
        TestResponse status = refreshNow(name);
        assertThat(Stream.of("/state", "/reason").map(status::at)).containsExactly("revoked", "invalid_grant");
        assertThat(status.at("/hint")).contains(hint);
        assertThat(status.at("/revoked_at")).isNotEmpty();
        connectAsAdmin(name);
        assertThat(PROVIDER.last("/authorize").parameter("scope")).isEqualTo("api");
    }

    private static Duration lifetime(String name, String end) {
        TestResponse status = status(name);
        return Duration.between(Instant.parse(status.at("/authorized_at")), Instant.parse(status.at(end)));
    }
}
