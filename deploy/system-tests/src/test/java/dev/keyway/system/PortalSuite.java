package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.microsoft.playwright.Dialog;
import com.microsoft.playwright.Page;
import dev.keyway.testkit.TestPorts;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * The portal's journeys in Chromium, as one story, with oidc-provider and the official SDK's client and server.
 * Every page passes axe-core in light and dark and fits a phone, and its pictures are left in target/screenshots.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
@Timeout(300)
class PortalSuite {
    private final String origin = "http://127.0.0.1:" + TestPorts.next();
    private final Deque<AutoCloseable> parts = new ArrayDeque<>();
    private final List<String> complaints = new ArrayList<>();

    private NodeProgram world;
    private NodeProgram client;
    private String upstream;
    private Page admin;
    private Page person;

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
        world = keep(new NodeProgram("world.mjs", origin, "idp-secret"));
        JsonNode urls = world.next();
        upstream = urls.get("upstream").asText();
        keep(new AdminApiCaller(origin).up(folder, """
                egress: {allow: [127.0.0.1]}
                identity: {issuer: %s, client_id: keyway, client_secret: idp-secret}
                """.formatted(urls.get("idp"))));
        Chromium chromium = keep(new Chromium());
        admin = watched(chromium.person());
        person = watched(chromium.person());
        client = keep(new NodeProgram("client.mjs", origin + "/mcp/notes"));
    }

    @AfterEach
    void noPageBreaksARuleOrItsOwnPolicy() {
        List<String> all = List.copyOf(complaints);
        complaints.clear();
        assertThat(all).isEmpty();
    }

    @AfterAll
    void stop() throws Exception {
        for (AutoCloseable part : parts) {
            part.close();
        }
    }

    @Test
    @Order(1)
    void anAdminPastesAUrlConnectsAndSeesItsTools() {
        admin.navigate(origin + "/portal/admin");
        Chromium.signIn(admin, "admin");
        inspect(admin, "overview-empty", "Start with an upstream");
        admin.click("text=Add a connection");
        inspect(admin, "add", "Paste the server's URL");
        admin.fill("[name=url]", upstream);
        admin.keyboard().press("Enter");
        inspect(admin, "add-details", "Keyway registers itself there");

        admin.selectOption("[name='auth.mode']", "headers");
        assertThat(admin.isVisible("[name='auth.headers']")).isTrue();
        assertThat(admin.isVisible("[name='auth.client_id']")).isFalse();
        admin.fill("[name='auth.headers']", "X-Key: typed-secret");
        admin.fill("[name=name]", "my notes");
        admin.click("button:text('Add the connection')");
        inspect(admin, "add-refused", "Nothing was saved");
        assertThat(admin.inputValue("[aria-invalid=true]")).isEqualTo("my notes");
        assertThat(admin.inputValue("[name='auth.headers']")).isEqualTo("X-Key: typed-secret");

        admin.fill("[name=name]", "notes");
        admin.selectOption("[name='auth.mode']", "shared-oauth");
        admin.click("button:text('Add the connection')");
        inspect(admin, "connection-new", "No account is connected");
        admin.click("button:text-is('Connect')");
        Chromium.signIn(admin, "team");
        inspect(admin, "connection", "All is well");
        assertThat(admin.innerText("main")).contains("Authorized by admin just now", "whoami", "The calling account");
    }

    @Test
    @Order(2)
    void aPersonsClientCallsATool() {
        person.navigate(client.ask("connect").get("open").asText());
        Chromium.signIn(person, "member");
        inspect(person, "consent", "SDK client");
        approve();
        assertThat(whoami()).isEqualTo("team");
    }

    @Test
    @Order(3)
    void whenTheProviderRevokesTheAdminSeesWhyAndReconnects() {
        Stream.of("RefreshToken", "AccessToken")
                .forEach(model -> world.ask("destroy", "model", model, "account", "team"));
        assertThat(client.ask("call", "name", "whoami").toString()).contains("admin");
        admin.navigate(origin + "/portal/admin");
        admin.click("[aria-label=Credentials] >> text=notes");
        admin.click("button:text('Run the check')");
        admin.waitForSelector("text=The credential ended");
        admin.click("summary:text('History')");
        inspect(admin, "connection-revoked", "Revoked just now: invalid_grant");

        admin.click("button:text('Reconnect')");
        admin.waitForSelector("button:text('Continue'), :text('All is well')");
        if (!admin.url().startsWith(origin)) {
            admin.click("button:text('Continue')");
        }
        admin.waitForSelector("text=All is well");
        assertThat(whoami()).isEqualTo("team");
    }

    @Test
    @Order(4)
    void everyOtherPageIsFit() {
        admin.navigate(origin + "/portal/admin/add/personas");
        admin.fill("[name=name]", "staff");
        admin.fill("[name=groups]", "staff");
        admin.fill("[name=allow]", "notes__*");
        admin.fill("[name=deny]", "*__announce");
        admin.click("button.primary");
        inspect(admin, "personas", "Saved.");
        Map.of(
                        "connections",
                        "shared-oauth",
                        "routes",
                        "Relay",
                        "routes/notes",
                        "claude mcp add",
                        "personas/staff",
                        "Deny",
                        "clients",
                        "SDK client",
                        "add/clients",
                        "Redirect URIs",
                        "grants",
                        "SDK client",
                        "people",
                        "member@example.com",
                        "audit",
                        "credential.connected",
                        "keys",
                        "Active")
                .forEach((path, text) -> {
                    admin.navigate(origin + "/portal/admin/" + path);
                    inspect(admin, path.replace('/', '-'), text);
                });
        admin.navigate(origin + "/portal/admin?span=1h");
        inspect(admin, "overview", "None is revoked");
        person.navigate(origin + "/portal/admin");
        inspect(person, "refused", "you are in none of them");
    }

    @Test
    @Order(5)
    void aPersonRevokesAClient() {
        person.navigate(origin + "/portal");
        inspect(person, "own", "SDK client");
        person.click("button:text('Revoke')");
        person.waitForSelector("text=Access has been revoked");
        person.navigate(awaitSignedOut());
        approve();
        assertThat(whoami()).isEqualTo("team");
    }

    @Test
    @Order(6)
    void anAdminOffboardsAPerson() {
        admin.navigate(origin + "/portal/admin/people");
        admin.click("a:has-text('member')");
        inspect(admin, "person", "The persona staff denies *__announce");
        admin.click("button:text('Offboard')");
        admin.waitForSelector("text=Their sessions, grants and credentials are gone");
        assertThat(admin.innerText("main")).doesNotContain("member");
        assertThat(awaitSignedOut()).startsWith(origin + "/oauth/authorize");
    }

    private void approve() {
        person.click("button[value=approve]");
        person.waitForSelector("text=Back at the client");
        client.ask("connect");
    }

    /** Returns where the client sends its person. */
    private String awaitSignedOut() {
        return await().atMost(Duration.ofSeconds(10))
                .until(() -> client.ask("connect"), answer -> answer.has("open"))
                .get("open")
                .asText();
    }

    private String whoami() {
        return client.ask("call", "name", "whoami").at("/content/0/text").asText();
    }

    private Page watched(Page page) {
        page.setDefaultTimeout(20_000);
        page.onDialog(Dialog::accept);
        page.onPageError(complaints::add);
        page.onConsoleMessage(message -> {
            if (page.url().startsWith(origin) && message.text().contains("Content Security Policy")) {
                complaints.add(message.text());
            }
        });
        return page;
    }

    private void inspect(Page page, String name, String text) {
        page.getByText(text).first().waitFor();
        complaints.addAll(ScreenshotChecks.faults(page, name));
    }

    private <T extends AutoCloseable> T keep(T part) {
        parts.push(part);
        return part;
    }
}
