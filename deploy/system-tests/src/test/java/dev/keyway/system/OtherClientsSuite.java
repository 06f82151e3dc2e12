package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.microsoft.playwright.Page;
import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Whole flows by the clients that {@link MainJobIT} does not use, with oidc-provider and Chromium. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Timeout(180)
class OtherClientsSuite {
    private final AdminApiCaller operator = new AdminApiCaller("http://127.0.0.1:" + TestPorts.next());
    private final String route = operator.origin() + "/mcp/notes";
    private NodeProgram world;
    private KeywayProcess keyway;
    private Chromium chromium;

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
        world = new NodeProgram("world.mjs", operator.origin(), "idp-secret");
        JsonNode urls = world.next();
        keyway = operator.up(folder, """
                egress: {allow: [127.0.0.1]}
                identity: {issuer: "%s", client_id: keyway, client_secret: idp-secret}
                connections: [{name: notes, url: "%s", auth: {mode: user-oauth}}]
                routes: [{slug: notes, connection: notes}]
                """.formatted(
                        urls.get("idp").asText(), urls.get("upstream").asText()));
        chromium = new Chromium();
    }

    @AfterAll
    void stop() {
        Optional.ofNullable(keyway).ifPresent(KeywayProcess::close);
        Optional.ofNullable(chromium).ifPresent(Chromium::close);
        world.close();
    }

    @ParameterizedTest
    @ValueSource(strings = {"client2.mjs", "remote.mjs"})
    void aClientThatKnowsOnlyTheUrlSignsInCallsAndRefreshes(String program) {
        try (NodeProgram client = new NodeProgram(program, route)) {
            Page browser = chromium.person();
            JsonNode asked = client.ask("connect");
            assertThat(asked.has("open")).as(asked.toString()).isTrue();
            browser.navigate(asked.get("open").asText());
            Chromium.signIn(browser, "person-of-" + program);
            browser.click("button[value=approve]");
            Chromium.signIn(browser, "notes-of-" + program);

            assertThat(client.ask("whoami").toString()).contains("notes-of-" + program);
            assertThat(client.ask("loseAccessToken")).isEmpty();
            assertThat(client.ask("whoami").toString()).contains("notes-of-" + program);
        }
    }

    @Test
    void theBrowserFollowsAConsentToAnAppsOwnScheme() {
        String callback = "cursor://anysphere.cursor-mcp/oauth/callback";
        String id = TestRequest.json(
                        "POST",
                        operator.origin() + "/oauth/register",
                        SampleResponse.object().put("redirect_uris", callback))
                .send()
                .at("/client_id");
        ManualMcpClient client = new ManualMcpClient(operator.origin(), "notes", id);
        Page browser = chromium.person();
        List<String> complaints = new ArrayList<>();
        browser.onConsoleMessage(message -> complaints.add(message.text()));
        browser.navigate(client.authorizeUrl("redirect_uri", callback));
        Chromium.signIn(browser, "person-of-an-app");

        String reached = browser.waitForRequest(
                        request -> request.url().startsWith(callback),
                        () -> browser.locator("button[value=later]").dispatchEvent("click"))
                .url();

        assertThat(client.redeem(TestRequest.query(URI.create(reached)).get("code"), "redirect_uri", callback)
                        .status())
                .isEqualTo(200);
        assertThat(complaints).noneMatch(text -> text.contains("form-action"));
    }
}
