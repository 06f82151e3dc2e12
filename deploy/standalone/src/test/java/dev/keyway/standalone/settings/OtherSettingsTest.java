package dev.keyway.standalone.settings;

import static org.assertj.core.api.Assertions.assertThat;

import com.nimbusds.jwt.JWTClaimsSet;
import dev.keyway.runtime.launch.ShutdownStack;
import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleJwtSigner;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.DedicatedStack;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TextBrowser;
import io.micronaut.core.annotation.Order;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The settings that cannot stand beside those of {@link StrictSettingsTest}. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class OtherSettingsTest {
    private final LoopbackServer workOs = new LoopbackServer(0);
    private final String origin = "http://127.0.0.1:" + TestPorts.next();
    private final ShutdownStack running = new ShutdownStack();

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
        DedicatedStack.start(running, folder, Clock.systemUTC(), """
                public_url: %s
                identity: {provider: workos, api_url: "%s", client_id: client_1, client_secret: sk_1, allowed_domains: example.com}
                oauth: {cimd: false, allowed_hosts: [localhost, "*.example.com", "cursor:"]}
                limits: {sign_ins_per_minute: 10}
                connections: [{name: open, url: "%2$s/mcp", auth: {mode: none}}]
                routes: [{slug: open, connection: open}]
                """.formatted(origin, workOs.url()));
    }

    @AfterAll
    void stop() {
        running.close();
        workOs.close();
    }

    @Test
    void workOsSignsInWithJsonAndWithoutAnIdToken() {
        SampleJwtSigner signer = new SampleJwtSigner(SampleJwtSigner.newKey(), Clock.systemUTC());
        workOs.on("/sso/jwks/client_1", request -> SampleResponse.json(200, signer.publicKeys()));
        workOs.on(
                "/user_management/authorize",
                request -> SampleResponse.redirect(
                        request.parameter("redirect_uri"), Map.of("code", "c", "state", request.parameter("state"))));
        workOs.on(
                "/user_management/authenticate",
                request -> !request.json().path("client_secret").asText().equals("sk_1")
                        ? SampleResponse.oauthError(400, "invalid_client")
                        : SampleResponse.json(
                                200,
                                SampleResponse.object()
                                        .put(
                                                "access_token",
                                                signer.sign(
                                                        "JWT",
                                                        Duration.ofMinutes(5),
                                                        new JWTClaimsSet.Builder()
                                                                .issuer(workOs.url() + "/user_management/client_1")
                                                                .subject("user_1")))
                                        .set(
                                                "user",
                                                SampleResponse.object()
                                                        .put("id", "user_1")
                                                        .put("email", "a@example.com")
                                                        .put("email_verified", true))));

        assertThat(TextBrowser.ofSomeone()
                        .open(new ManualMcpClient(origin, "open").authorizeUrl())
                        .text())
                .contains("a@example.com", "Hand client");
    }

    @ParameterizedTest
    @CsvSource({
        "https://app.example.com/cb, 201",
        "cursor://any/cb, 201",
        "https://notexample.com/cb, 400",
        "other://any/cb, 400"
    })
    void onlyListedHostsAndSchemesRegister(String uri, int status) {
        assertThat(TestRequest.json(
                                "POST",
                                origin + "/oauth/register",
                                SampleResponse.object().put("redirect_uris", uri))
                        .send()
                        .status())
                .isEqualTo(status);
    }

    @Test
    void metadataDocumentsCanBeTurnedOff() {
        assertThat(TestRequest.get(new ManualMcpClient(origin, "open", workOs.url() + "/client.json").authorizeUrl())
                        .send()
                        .text())
                .contains("oauth.cimd");
    }

    @Test
    @Order(Integer.MAX_VALUE)
    void tooManySignInsFromOneAddressAreTurnedAway() {
        ManualMcpClient client = new ManualMcpClient(origin, "open");

        assertThat(Stream.generate(() ->
                                TestRequest.get(client.authorizeUrl()).send().status())
                        .limit(15))
                .startsWith(302)
                .contains(429);
    }
}
