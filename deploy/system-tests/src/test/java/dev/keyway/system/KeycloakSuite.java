package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.options.RequestOptions;
import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Real Keycloak as the upstream's provider, and as the IdP, with Chromium at its pages. The upstream asks it about every token. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Timeout(400)
class KeycloakSuite {
    private static final Duration SOON = Duration.ofSeconds(60);

    private final AdminApiCaller operator = new AdminApiCaller("http://127.0.0.1:" + TestPorts.next());
    private final LoopbackServer upstream = new LoopbackServer(0);
    private final LoopbackServer callbacks = new LoopbackServer(0);
    private volatile String lastToken = "";
    private Keycloak keycloak;
    private KeywayProcess keyway;
    private EmbeddedData data;
    private Chromium chromium;
    private Page browser;

    @BeforeAll
    @Timeout(600)
    void start(@TempDir Path folder) throws IOException {
        keycloak = new Keycloak(operator.origin());
        keycloak.awaitReady();
        keyway = operator.up(folder, """
            identity:
              {provider: keycloak, base_url: "%s", realm: company, client_id: keyway, client_secret: keyway-secret, allowed_groups: [platform-admins]}
            """.formatted(keycloak.origin()));
        data = new EmbeddedData(folder.resolve("data"));
        chromium = new Chromium();
        callbacks.on("/callback", request -> SampleResponse.text(200, "text/html", "<h1>Back at the client</h1>"));
        upstream.on("/mcp", request -> {
            JsonNode token =
                    request.bearer().isEmpty() ? SampleResponse.object() : keycloak.introspect(request.bearer());
            lastToken = request.bearer();
            return token.path("active").asBoolean()
                    ? SampleResponse.json(
                            200,
                            SampleResponse.object()
                                    .set(
                                            "result",
                                            SampleResponse.object()
                                                    .put(
                                                            "account",
                                                            token.get("username")
                                                                            .asText() + " through "
                                                                    + token.get("azp")
                                                                            .asText())))
                    : SampleResponse.empty(401);
        });
    }

    @BeforeEach
    void newBrowser() {
        browser = chromium.person();
    }

    @AfterAll
    void stop() throws Exception {
        for (AutoCloseable part : Stream.of(chromium, keyway, keycloak, upstream, callbacks)
                .filter(Objects::nonNull)
                .toList()) {
            part.close();
        }
    }

    @Test
    void withOfflineAccessTheCredentialOutlivesTheSession() {
        String name = connected(keycloakAuth());
        ManualMcpClient client = signedIn(name);
        assertThat(status(name).json().get("scopes").toString()).contains("offline_access");
        assertThat(client.upstreamAccount()).isEqualTo("operator through connector");

        keycloak.endSessions();
        assertThat(operator.call("POST", "connections/" + name + "/oauth/refresh")
                        .at("/state"))
                .isEqualTo("connected");
        assertThat(client.upstreamAccount()).isEqualTo("operator through connector");
    }

    @Test
    void withoutItTheCredentialDiesWithTheSessionAndTheHintSaysWhy() {
        String name = connected(keycloakAuth().put("scopes", "profile"));
        ManualMcpClient client = signedIn(name);
        assertThat(client.upstreamAccount()).isEqualTo("operator through connector");
        assertThat(status(name).at("/refresh_expires_at")).isNotEmpty();

        keycloak.endSessions();
        assertThat(client.whoami().body()).contains("admin_connect_required");
        assertThat(Stream.of("/state", "/reason").map(status(name)::at)).containsExactly("revoked", "invalid_grant");
        assertThat(status(name).at("/hint")).contains("add offline_access to auth.scopes");
    }

    @Test
    void disconnectingRevokesTheTokenAtKeycloak() {
        String name = connected(keycloakAuth().put("scopes", "profile"));
        signedIn(name).upstreamAccount();
        assertThat(keycloak.introspect(lastToken).get("active").asBoolean()).isTrue();
        assertThat(operator.call("DELETE", "connections/" + name + "/oauth/token")
                        .at("/revoked_at_provider"))
                .isEqualTo("true");
        assertThat(keycloak.introspect(lastToken).get("active").asBoolean()).isFalse();
    }

    @Test
    void clientCredentials() {
        assertThat(signedIn(add(keycloakAuth().put("grant", "client_credentials")))
                        .upstreamAccount())
                .isEqualTo("service-account-connector through connector");
    }

    @Test
    void password() {
        assertThat(signedIn(add(keycloakAuth()
                                .put("grant", "password")
                                .put("username", "operator")
                                .put("password", "password")))
                        .upstreamAccount())
                .isEqualTo("operator through connector");
    }

    @Test
    void deviceGrant() {
        String name = add(keycloakAuth().put("grant", "device_code"));
        TestResponse started = operator.call("POST", "connections/" + name + "/oauth/start");
        browser.navigate(started.at("/verification_uri"));
        browser.fill("input[name=device_user_code]", started.at("/user_code"));
        browser.press("input[name=device_user_code]", "Enter");
        logIn();
        browser.click("[name=accept]");

        await().atMost(SOON).until(() -> status(name).at("/state").equals("connected"));
        assertThat(signedIn(name).upstreamAccount()).isEqualTo("operator through connector");
    }

    @Test
    void tokenExchangeFollowsThePersonsSignIn() {
        ManualMcpClient client =
                signedIn(add(keycloakAuth().put("mode", "user-oauth").put("grant", "token_exchange")));
        assertThat(client.upstreamAccount()).isEqualTo("operator through connector");

        keycloak.endOfflineSessions();
        browser.navigate(client.whoami().at("/result/_meta/dev.keyway~1connect/authUrl"));
        logIn();
        browser.waitForSelector("text=is connected");
        assertThat(client.upstreamAccount()).isEqualTo("operator through connector");
    }

    @Test
    void someoneWhoIsDisabledLosesAccessAtTheirNextCheck() {
        ManualMcpClient client = signedIn(add(keycloakAuth().put("grant", "client_credentials")));
        makeChecksDue();
        assertThat(client.refresh(client.refreshToken()).status()).isEqualTo(200);

        keycloak.enableOperator(false);
        try {
            makeChecksDue();
            client.refresh(client.refreshToken());

            await().atMost(SOON).until(() -> client.whoami().status() == 401);
            assertThat(client.refresh(client.refreshToken()).at("/error")).isEqualTo("invalid_grant");
            browser.navigate(client.authorizeUrl());
            assertThat(browser.url()).as("the session has ended too").startsWith(keycloak.issuer());
        } finally {
            keycloak.enableOperator(true);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void keycloaksBackChannelLogoutEndsTheGrant(boolean hasSingleSignOn) {
        if (hasSingleSignOn) {
            signInAtAnotherApp();
        }
        ManualMcpClient client = signedIn(add(keycloakAuth().put("grant", "client_credentials")));
        client.upstreamAccount();

        keycloak.announceLogouts(operator.origin() + "/oauth/backchannel-logout");
        try {
            if (hasSingleSignOn) {
                keycloak.endSessions();
            } else {
                keycloak.endOfflineSessions();
            }
            await().atMost(SOON).until(() -> client.whoami().status() == 401);
        } finally {
            keycloak.announceLogouts("");
        }
    }

    /** Keycloak's default flow reports the level 1 for a password, and 0 for a sign-in that it remembers. */
    @Test
    void aRuleMakesThePersonSignInAgainAlthoughKeycloakRemembersThem() {
        signInAtAnotherApp();
        String name = add(keycloakAuth().put("grant", "client_credentials"));
        ManualMcpClient client = signedIn(name);
        operator.addRule(name, "whoami", "'effect': 'step_up', 'max_age': '5m', 'acr_values': ['1']");
        String link = await().atMost(SOON)
                .until(() -> client.whoami().at("/result/_meta/dev.keyway~1rule/url"), url -> !url.isEmpty());

        browser.navigate(TestRequest.get(link).send().location().toString());
        assertThat(browser.isVisible("input[name=password]"))
                .as("Keycloak asks again")
                .isTrue();
        Page edited = browser.context().newPage();
        String request = edited.request()
                .get(link, RequestOptions.create().setMaxRedirects(0))
                .headers()
                .get("location");
        edited.navigate(request.replaceAll("&?(prompt|max_age|acr_values)=[^&]*", ""));
        edited.waitForSelector("text=This sign-in does not count");
        assertThat(client.whoami().body()).contains("step_up_required");

        browser.navigate(link);
        browser.fill("input[name=password]", "password");
        browser.press("input[name=password]", "Enter");
        browser.waitForSelector("text=You have signed in again");
        assertThat(ScreenshotChecks.faults(browser, "step-up")).isEmpty();
        assertThat(client.upstreamAccount()).isEqualTo("service-account-connector through connector");
    }

    /** Stands for the passing of an hour. */
    private void makeChecksDue() {
        assertThat(data.database("keyway_auth_server").sql("UPDATE subject SET check_at = now() RETURNING id"))
                .isNotEmpty();
    }

    private ObjectNode keycloakAuth() {
        return SampleResponse.object()
                .put("mode", "shared-oauth")
                .put("provider", "keycloak")
                .put("issuer", keycloak.issuer())
                .put("client_id", "connector")
                .put("client_secret", "connector-secret");
    }

    private String add(ObjectNode auth) {
        return operator.add(upstream.url() + "/mcp", auth);
    }

    private String connected(ObjectNode auth) {
        String name = add(auth);
        signInAtAnotherApp();
        browser.navigate(
                operator.call("POST", "connections/" + name + "/oauth/start").at("/authorization_url"));
        browser.waitForSelector("text=is connected");
        return name;
    }

    private ManualMcpClient signedIn(String name) {
        ManualMcpClient client = new ManualMcpClient(operator.origin(), name);
        String callback = callbacks.url() + "/callback";
        browser.navigate(client.authorizeUrl("redirect_uri", callback));
        if (browser.url().startsWith(keycloak.issuer())) {
            logIn();
        }
        browser.click("button[value=approve]");
        browser.waitForSelector("text=Back at the client");
        client.redeem(TestRequest.query(URI.create(browser.url())).get("code"), "redirect_uri", callback);
        return client;
    }

    /** Starts a single sign-on session. Keycloak keeps none if the first request asks for offline_access, as the preset does. */
    private void signInAtAnotherApp() {
        browser.navigate(keycloak.issuer()
                + "/protocol/openid-connect/auth?response_type=code&client_id=another-app&redirect_uri="
                + callbacks.url() + "/callback");
        logIn();
        browser.waitForSelector("text=Back at the client");
    }

    private void logIn() {
        browser.fill("input[name=username]", "operator");
        browser.fill("input[name=password]", "password");
        browser.press("input[name=password]", "Enter");
    }

    private TestResponse status(String name) {
        return operator.call("GET", "connections/" + name + "/oauth/status");
    }
}
