package dev.keyway.standalone.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.nimbusds.jwt.JWTClaimsSet;
import dev.keyway.runtime.launch.ShutdownStack;
import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleRequest;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.DedicatedStack;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedIdp;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A Keyway of its own, whose operator has tightened everything, and whose IdP is given by explicit URLs. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class StrictSettingsTest {
    private final ScriptedIdp idp = new ScriptedIdp(Clock.systemUTC());
    private final LoopbackServer site = new LoopbackServer(0);
    private final String origin = "http://127.0.0.1:" + TestPorts.next();
    private final ManualMcpClient client = new ManualMcpClient(origin, "open", "editor");
    private final ShutdownStack running = new ShutdownStack();

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
        idp.script("/.well-known/openid-configuration", request -> SampleResponse.empty(404));
        DedicatedStack.start(running, folder, Clock.systemUTC(), """
                public_url: %s
                extra_origins: ["https://mcp.example.com"]
                identity:
                  issuer: %2$s
                  authorization_url: %2$s/authorize
                  token_url: %2$s/token
                  jwks_url: %2$s/jwks
                  client_id: keyway
                  groups_claim: realm.roles
                  allowed_groups: [staff]
                  allowed_domains: [example.com]
                oauth: {dcr: false, allowed_hosts: [localhost], advertise_iss: false}
                limits: {registrations_per_minute: 3, failed_tokens_per_minute: 3}
                clients: [{client_id: editor, redirect_uris: ["%3$s"]}]
                connections: [{name: open, url: "%4$s/mcp", auth: {mode: none}}]
                routes: [{slug: open, connection: open}]
                """.formatted(
                        origin, idp.issuer(), TextBrowser.CLIENT_CALLBACK, site.url()));
    }

    @AfterAll
    void stop() {
        running.close();
        idp.close();
        site.close();
    }

    @ParameterizedTest
    @CsvSource({
        "staff, a@example.com, true, 200, editor",
        "guests, a@example.com, true, 403, identity.allowed_groups",
        "staff, a@example.com, false, 403, identity.allowed_domains",
        "staff, a@example.com.evil.example, true, 403, identity.allowed_domains"
    })
    void onlyTheAllowedGroupsAndVerifiedDomainsGetIn(
            String role, String email, boolean verified, int status, String text) {
        vouchFor(role, email, verified);

        TestResponse page = TextBrowser.ofSomeone().open(client.authorizeUrl("prompt", "consent"));

        assertThat(page.status()).as(page.text()).isEqualTo(status);
        assertThat(page.text()).contains(text);
    }

    @Test
    void someoneWhoIsRefusedLosesWhatTheyHad() {
        vouchFor("staff", "a@example.com", true);
        TextBrowser earlier = TextBrowser.ofSomeone();
        client.signIn(earlier, "approve");
        assertThat(client.whoami().status()).isNotEqualTo(401);

        vouchFor("guests", "a@example.com", true);
        TextBrowser.ofSomeone().open(client.authorizeUrl());

        await().until(() -> client.whoami().status() == 401);
        assertThat(earlier.open(client.authorizeUrl()).status()).isEqualTo(403);
    }

    @Test
    void whatIsTurnedOffIsNotAdvertisedAndTooManyTriesAreTurnedAway() {
        TestResponse metadata = TestRequest.get(origin + "/.well-known/oauth-authorization-server")
                .send();
        List<TestResponse> tries = Stream.generate(() -> TestRequest.json("POST", origin + "/oauth/register", "{}")
                        .send())
                .limit(6)
                .toList();

        assertThat(metadata.at("/registration_endpoint")).isEmpty();
        assertThat(metadata.at("/authorization_response_iss_parameter_supported"))
                .isEqualTo("false");
        assertThat(tries.get(0).body()).contains("oauth.dcr");
        assertThat(tries.get(5).status()).isEqualTo(429);
        assertThat(tries.get(5).header("Retry-After")).isNotEmpty();
    }

    @Test
    void failedTokenRequestsFromAnAddressDoNotLockOutItsGoodOnes() {
        vouchFor("staff", "a@example.com", true);
        TextBrowser browser = TextBrowser.ofSomeone();
        TestResponse back = browser.decide(browser.open(client.authorizeUrl("prompt", "consent")), "approve");

        assertThat(Stream.generate(() -> client.refresh("wrong").status()).limit(6))
                .startsWith(400)
                .endsWith(429);
        assertThat(TestRequest.query(back.location())).containsEntry("iss", client.url());
        assertThat(client.redeem(TestRequest.query(back.location()).get("code")).status())
                .isEqualTo(200);
    }

    @Test
    void aDocumentIsFetchedNeitherFromAnUnlistedHostNorFromAPrivateAddress() {
        List<SampleRequest> fetches = new CopyOnWriteArrayList<>();
        site.observe(fetches::add);

        assertThat(Stream.of("https://app.invalid/client.json", site.url().replace("http:", "https:") + "/client.json")
                        .map(id -> TestRequest.get(new ManualMcpClient(origin, "open", id).authorizeUrl())
                                .send()
                                .text()))
                .satisfiesExactly(
                        text -> assertThat(text).contains("oauth.allowed_hosts"),
                        text -> assertThat(text).contains("egress.allow_for_clients"));
        assertThat(fetches).isEmpty();
    }

    @Test
    void aForwardedHostFromAStrangerCountsForNothing() {
        assertThat(TestRequest.get(origin + "/.well-known/oauth-authorization-server")
                        .header("X-Forwarded-Host", "mcp.example.com")
                        .send()
                        .at("/issuer"))
                .isEqualTo(origin);
    }

    @Test
    void groupsThatAreLeftOutAndCannotBeFetchedStopTheSignInAndEndEarlierAccess() {
        vouchFor("staff", "a@example.com", true);
        client.signIn(TextBrowser.ofSomeone(), "approve");
        idp.describe("someone", claims -> claims.claim("_claim_names", Map.of("groups", "src1")), true);

        TestResponse page = TextBrowser.ofSomeone().open(client.authorizeUrl());

        assertThat(page.status()).isEqualTo(403);
        assertThat(page.text()).contains("identity.graph_url");
        await().until(() -> client.whoami().status() == 401);
    }

    private void vouchFor(String role, String email, boolean verified) {
        idp.script(
                "/token",
                request -> SampleResponse.json(
                        200,
                        SampleResponse.object()
                                .put("access_token", "x")
                                .put("token_type", "Bearer")
                                .put(
                                        "id_token",
                                        idp.stamps()
                                                .sign(
                                                        "JWT",
                                                        Duration.ofMinutes(5),
                                                        new JWTClaimsSet.Builder()
                                                                .issuer(idp.issuer())
                                                                .audience("keyway")
                                                                .subject("someone")
                                                                .claim(
                                                                        "nonce",
                                                                        idp.last("/authorize")
                                                                                .parameter("nonce"))
                                                                .claim("email", email)
                                                                .claim("email_verified", verified)
                                                                .claim("realm", Map.of("roles", List.of(role)))))));
    }
}
