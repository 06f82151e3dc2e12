package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.microsoft.playwright.Dialog;
import com.microsoft.playwright.Locator;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.options.Cookie;
import com.microsoft.playwright.options.WaitForSelectorState;
import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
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
        admin.fill("[data-filters]", "pay");
        assertThat(admin.locator("#gallery li:visible").count()).isEqualTo(2);
        admin.fill("[data-filters]", "git");
        admin.click("#gallery li:visible a");
        inspect(admin, "add-github", "Register an app at GitHub");
        admin.goBack();
        admin.fill("[name=url]", upstream);
        admin.keyboard().press("Enter");
        inspect(admin, "add-details", "Keyway registers itself there");

        assertThat(admin.locator(".field:visible").count()).isEqualTo(2);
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
        admin.click("[aria-label='Allow notes__*']");
        admin.waitForSelector("text=Allowed: 4");
        admin.fill("[name=deny]", "*__announce");
        inspect(admin, "persona-picker", "Allowed: 3. Denied: 1");
        assertThat(admin.inputValue("[name=allow]")).isEqualTo("notes__*");
        admin.click("button.primary");
        inspect(admin, "personas", "Saved.");
        Map.of(
                        "routes",
                        "Relay",
                        "routes/notes",
                        "claude mcp add",
                        "personas/staff",
                        "Deny",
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
        admin.click("nav >> text=Sinks");
        inspect(admin, "sinks", "No sinks");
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
    void anAdminAddsAConnectionThatTakesEachPersonsKey() {
        admin.navigate(origin + "/portal/admin/add/connections");
        admin.fill("[name=url]", upstream.replace("/mcp", "/keyed"));
        admin.keyboard().press("Enter");
        admin.waitForSelector("text=if each person has their own");
        assertThat(admin.isVisible("[name='auth.key_url']")).isFalse();
        admin.selectOption("[name='auth.mode']", "user-key");
        assertThat(admin.isVisible("[name='auth.client_id']")).isFalse();
        admin.fill("[name=name]", "tracker");
        admin.fill("[name='auth.key_url']", "https://tracker.example.test/keys");
        inspect(admin, "add-user-key", "What Keyway found");
        admin.click("button:text('Add the connection')");
        inspect(admin, "connection-user-key", "Nobody yet");

        admin.navigate(origin + "/portal/admin/personas/staff");
        admin.fill("[name=allow]", "notes__*\ntracker__*");
        admin.click("button.primary");
        admin.waitForSelector("text=Saved.");
    }

    @Test
    @Order(7)
    void aPersonPastesAWrongKeyAndThenTheirOwnDuringConsent() {
        NodeProgram tracker = keep(new NodeProgram("client.mjs", origin + "/mcp/tracker"));
        person.navigate(tracker.ask("connect").get("open").asText());
        person.click("button[value=approve]");
        inspect(person, "key", "Get a key at tracker.example.test");
        assertThat(person.url()).startsWith(origin + "/auth/connections/tracker/key");
        person.fill("[name=key]", "a-mistyped-key");
        person.keyboard().press("Enter");
        inspect(person, "key-refused", "The server refused the key");
        assertThat(person.content()).doesNotContain("a-mistyped-key");

        person.fill("[name=key]", " key-of-member ");
        person.click("button:text-is('Connect')");
        person.waitForSelector("text=Back at the client");
        tracker.ask("connect");
        assertThat(tracker.ask("call", "name", "whoami").at("/content/0/text").asText())
                .isEqualTo("member");
    }

    @Test
    @Order(8)
    void aPersonMakesUsesAndRevokesAToken() {
        person.navigate(origin + "/portal/tokens");
        person.waitForSelector("text=None of your routes takes personal tokens");
        admin.navigate(origin + "/portal/admin/routes/tracker");
        admin.selectOption("[name=personal_tokens]", "true");
        admin.click("button:text-is('Save')");
        admin.waitForSelector("text=Saved.");

        person.click("nav >> text=Your tokens");
        person.fill("[name=name]", "Nightly report");
        person.fill("[name=days]", "7");
        person.click("button:text('Make the token')");
        inspect(person, "tokens", "Copy it now");
        String token = person.innerText("code:has-text('kw_pt_')");
        TestRequest hello = new ManualMcpClient(origin, "tracker", "")
                .post(
                        "initialize",
                        "{\"protocolVersion\":\"2025-11-25\",\"capabilities\":{},\"clientInfo\":{\"name\":\"script\",\"version\":\"1\"}}")
                .bearer(token);
        assertThat(hello.send().body())
                .as("the upstream takes no request without the person's key")
                .contains("serverInfo");

        person.reload();
        assertThat(person.locator("tbody tr").count()).isEqualTo(1);
        person.waitForSelector(
                "text=Copy it now", new Page.WaitForSelectorOptions().setState(WaitForSelectorState.DETACHED));
        assertThat(person.content()).contains("Nightly report").doesNotContain(token);
        person.click("button:text('Revoke')");
        person.waitForSelector("text=Access has been revoked");
        assertThat(person.innerText("main")).doesNotContain("Nightly report");
        await().until(() -> hello.send().status() == 401);
    }

    @Test
    @Order(9)
    void anAdminSuspendsAPersonAndAConnectionAndLiftsBoth() {
        admin.navigate(origin + "/portal/admin/people");
        admin.click("a:has-text('member')");
        admin.fill("[name=reason]", "Their laptop is lost");
        admin.click("button:text-is('Suspend')");
        inspect(admin, "suspensions", "Calls stop within a second");
        assertThat(admin.innerText("tbody")).contains("member", "Their laptop is lost");
        await().until(() -> client.ask("call", "name", "whoami").toString().contains("has suspended your access"));
        person.navigate(origin + "/portal");
        // Their session no longer counts, so they pass the identity provider first.
        person.click("button:text('Continue')");
        inspect(person, "suspended", "has suspended your access");
        assertThat(person.content()).doesNotContain("laptop");

        admin.click("tbody a");
        inspect(admin, "person-suspended", "Lift the suspension");
        admin.click("button:text('Lift the suspension')");
        admin.waitForSelector("text=Nothing is suspended");
        await().until(() -> whoami().equals("team"));
        person.navigate(origin + "/portal");
        person.waitForSelector("text=Clients that you have allowed");

        admin.navigate(origin + "/portal/admin/connections/notes");
        admin.click("button:text-is('Suspend')");
        await().until(() ->
                client.ask("call", "name", "whoami").toString().contains("has suspended the connection notes"));
        admin.click("button:text-is('Lift')");
        admin.waitForSelector("text=Nothing is suspended");
        await().until(() -> whoami().equals("team"));
    }

    @Test
    @Order(10)
    void anAdminRotatesTheSigningKey() {
        String name =
                new AdminApiCaller(origin).add(upstream, SampleResponse.object().put("mode", "keyway-jwt"));
        admin.navigate(origin + "/portal/admin/connections/" + name);
        inspect(admin, "connection-keyway-jwt", origin + "/upstream");
        admin.click("nav >> text=Keys");
        String standby = admin.innerText("tr:has-text('Standby') code");
        admin.click("button:text('Use the standby key')");
        inspect(admin, "keys-signing", "Another key now signs identity tokens");
        assertThat(admin.innerText("tr:has-text('Active') code")).isEqualTo(standby);
        admin.click("button:text('Use the standby key')");
        admin.waitForSelector("text=upstreams may not know it yet");
    }

    @Test
    @Order(11)
    void anAdminReplaysAndSavesARuleAndApprovesACallThatItHolds() {
        admin.navigate(origin + "/portal/admin/rules");
        inspect(admin, "rules-empty", "No rules yet");
        admin.click("text=Add a rule");
        admin.fill("[name=name]", "who-asks");
        admin.fill("[name=find]", "whoami");
        admin.waitForSelector("#picks li:first-child:has-text('whoami')");
        admin.click("[aria-label='Add notes__whoami']");
        admin.waitForSelector("text=Matches: 1");
        admin.fill("[name=when]", "subject.machine = false");
        assertThat(admin.isVisible("[name=approvers]")).isFalse();
        admin.selectOption("[name=effect]", "approve");
        assertThat(admin.isVisible("[name=patterns]")).isFalse();
        admin.fill("[name=approvers]", "platform-admins");
        admin.fill("[name=message]", "An admin must agree.");
        admin.click("button.primary");
        inspect(admin, "rule-refused", "at column 17");
        admin.fill("[name=when]", "!subject.machine");
        admin.click("button:text('Replay without saving')");
        inspect(admin, "rule-replay", "This rule would have stopped");
        assertThat(admin.innerText("#replay tbody")).contains("member", "notes__whoami");
        admin.click("button:text('Save it as it is')");
        admin.waitForSelector("text=Saved.");
        admin.fill("[name=subject]", "member@example.com");
        admin.fill("[name=tool]", "notes__whoami");
        admin.click("button:text-is('Test')");
        inspect(admin, "rules", "The rule who-asks applies");

        String link = await().until(
                        () -> client.ask("call", "name", "whoami")
                                .findPath("url")
                                .asText(),
                        url -> !url.isEmpty());
        person.navigate(link);
        inspect(person, "approval-own", "Your call waits for approval");
        admin.click("nav >> text=Your approvals");
        inspect(admin, "approvals", "through SDK client");
        admin.click("a:text('Review')");
        inspect(admin, "approval", "An admin must agree.");
        admin.click("button[value=approve]");
        inspect(admin, "approval-given", "The call is approved");

        assertThat(whoami()).isEqualTo("team");
        assertThat(whoami()).contains("needs the approval");
    }

    @Test
    @Order(12)
    void anAdminTriesAToolAndConfirmsTheCallThatARuleHolds() {
        ScriptedMcp billing = keep(new ScriptedMcp(ScriptedMcp.Era.OLDER));
        billing.result("tools/list", """
        {'tools': [{'name': 'refund', 'description': 'Refunds a payment, in full or in part.', 'annotations': {'destructiveHint': true},
          'inputSchema': {'type': 'object', 'required': ['payment', 'amount'], 'properties': {
            'payment': {'type': 'string', 'description': 'The ID of the payment.'},
            'amount': {'type': 'number', 'description': 'In the currency of the payment.'},
            'reason': {'type': 'string', 'enum': ['duplicate', 'fraudulent', 'requested']}}}}]}""");
        billing.on(
                "tools/call",
                (params, say) -> "'result': {'content': [{'type': 'text', 'text': 'Refunded "
                        + params.at("/arguments/amount") + "'}]}");
        admin.navigate(origin + "/portal/admin/add/connections");
        admin.fill("[name=url]", billing.url());
        admin.keyboard().press("Enter");
        admin.fill("[name=name]", "billing");
        admin.click("button:text('Add the connection')");
        admin.waitForSelector("text=All is well");
        admin.navigate(origin + "/portal/admin/add/personas");
        admin.fill("[name=name]", "finance");
        admin.fill("[name=groups]", "platform-admins");
        admin.fill("[name=allow]", "billing__*");
        admin.click("button.primary");
        admin.waitForSelector("text=Saved.");
        admin.navigate(origin + "/portal/admin/add/rules");
        admin.fill("[name=name]", "big-refunds");
        admin.fill("[name=tools]", "billing__refund");
        admin.fill("[name=when]", "args.amount > 500");
        admin.selectOption("[name=effect]", "approve");
        admin.click("button.primary");
        admin.waitForSelector("text=Saved.");

        admin.navigate(origin + "/portal/admin/connections/billing");
        admin.click("a:text('Try it')");
        admin.fill("[name='arg.payment']", "pay_1042");
        admin.fill("[name='arg.amount']", "750");
        admin.selectOption("[name='arg.reason']", "duplicate");
        admin.click("button:text('Call the tool')");
        inspect(admin, "tool-held", "Stopped by a rule");
        try (Page approval = admin.waitForPopup(() -> admin.click("a:text('Open the request')"))) {
            approval.click("button[value=approve]");
            approval.waitForSelector("text=The call is approved");
        }
        admin.click("button:text('Call the tool')");
        inspect(admin, "tool", "Refunded 750");

        admin.navigate(origin + "/portal/admin/connections");
        inspect(admin, "connections", "1 person");
        admin.navigate(origin + "/portal/admin/clients");
        inspect(admin, "clients", "Keyway portal");
        admin.click("a:has-text('SDK client')");
        inspect(admin, "client", "Who uses it");
    }

    @Test
    @Order(13)
    void aFormKeepsWhatWasTypedWhenItsSessionHasEnded() {
        admin.navigate(origin + "/portal/admin/add/routes");
        admin.fill("[name=slug]", "half-typed");
        List<Cookie> cookies = admin.context().cookies();
        admin.context().clearCookies();
        admin.click("button:text('Add the route')");
        inspect(admin, "signed-out", "You are signed out");
        assertThat(admin.inputValue("[name=slug]")).isEqualTo("half-typed");
        admin.context().addCookies(cookies);
        admin.evaluate(
                "document.querySelector('input[name=csrf]').value = 'of-the-old-session'; dispatchEvent(new Event('focus'))");
        admin.locator("#failure").waitFor(new Locator.WaitForOptions().setState(WaitForSelectorState.DETACHED));
        admin.check("[name=connections][value=billing]");
        admin.click("button:text('Add the route')");
        admin.waitForSelector("text=Saved.");
    }

    @Test
    @Order(14)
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
