package dev.keyway.standalone.admin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.nimbusds.jwt.JWTClaimsSet;
import dev.keyway.auth.personal.PortalTokenIssuer;
import dev.keyway.contracts.InternalHeaders;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.launch.ConfigFileWatcher;
import dev.keyway.runtime.web.BrowserCookies;
import dev.keyway.samples.SampleProvider;
import dev.keyway.samples.SampleRequest;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.PortalUser;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An admin's calls from the portal pass the same pipeline as any client's. */
class TryToolTest extends McpStack {
    private static final String MARKUP = "<img src=x onerror=alert(1)>";
    private static final String REFUND = """
        {'tools': [{'name': 'refund', 'description': 'Pays back', 'inputSchema': {'type': 'object', 'required': ['amount'], 'properties': {
          'amount': {'type': 'number'}, 'region': {'type': 'string', 'x-mcp-header': 'Region'}, 'notify': {'type': 'boolean'}, 'tags': {'type': 'array'}}}}]}""".replace('\n', ' ');

    private final PortalUser admin = PortalUser.named(SampleProvider.ADMIN);

    @Test
    void theSchemaBecomesAFormWhoseCallIsAuditedAsTheAdminsOwn() {
        for (ScriptedMcp.Era era : List.of(ScriptedMcp.Era.OLDER, ScriptedMcp.Era.STATELESS)) {
            ScriptedMcp upstream = upstream(era).streaming(era == ScriptedMcp.Era.OLDER);
            upstream.result("tools/list", REFUND);
            upstream.result("tools/call", "{'content': [{'type': 'text', 'text': '" + MARKUP + "'}]}");
            String name = relay(upstream, "");
            TestResponse form = formOf(name, "refund");
            assertThat(form.text()).contains("Pays back", "amount number, required", "x-mcp-header");

            TestResponse wrong = admin.submit(form, "/tool", "arg.amount", "much", "arg.tags", "[1] 2");
            assertThat(wrong.status()).isEqualTo(400);
            assertThat(PortalUser.html(wrong).select("[aria-invalid=true]").stream()
                            .map(field -> field.val()))
                    .containsExactly("much", "[1] 2");
            assertThat(upstream.received("tools/call")).isEmpty();

            TestResponse page = admin.submit(
                    form,
                    "/tool",
                    "arg.amount",
                    "7.5",
                    "arg.region",
                    "eu",
                    "arg.notify",
                    "true",
                    "arg.tags",
                    "[\"a\"]",
                    "subject",
                    "sub_other");

            assertThat(page.text()).contains("Result Answered", MARKUP);
            assertThat(page.body()).doesNotContain(MARKUP, "kw_at_");
            SampleRequest call = upstream.received("tools/call").get(0);
            assertThat(call.json().at("/params/arguments").toString())
                    .isEqualTo("{\"amount\":7.5,\"region\":\"eu\",\"notify\":true,\"tags\":[\"a\"]}");
            assertThat(call.header("Authorization")
                            + call.header("Keyway-Service")
                            + call.header("Keyway-Actor")
                            + call.header(InternalHeaders.TOOL_NAMES))
                    .isEmpty();
            if (era == ScriptedMcp.Era.STATELESS) {
                assertThat(call.header("Mcp-Param-Region")).isEqualTo("eu");
            }
            String query = "type=call.completed&client=keyway__portal&route=" + name;
            eventually(() -> !events(query).isEmpty());
            assertThat(events(query).get(0).at("/data/subject").asText()).isEqualTo(subject(admin.browser()));
            assertThat(events(query).get(0).at("/data/call/name").asText()).isEqualTo("refund");
        }
    }

    @Test
    void personasRulesAndSuspensionsHoldAndAnApprovalCountsOnce() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "read", "delete");
        String name = relay(upstream, "");
        TestResponse read = formOf(name, "read");
        persona("'groups': '*', 'allow': '*', 'deny': '*__delete'");
        rule("'tools': '" + name + "__read', 'effect': 'approve'");

        assertThat(admin.submit(formOf(name, "delete"), "/tool").text()).contains("Refused or failed");
        TestResponse held = admin.submit(read, "/tool", "arguments", "{\"id\": 1}");
        assertThat(held.text()).contains("Stopped by a rule");
        assertThat(upstream.received("tools/call")).isEmpty();

        admin.submit(
                admin.open(PortalUser.html(held).select("#result a.primary").attr("href")),
                "/approvals/",
                "decision",
                "approve");
        assertThat(admin.submit(held, "/tool", "arguments", "{\"id\": 2}").text())
                .contains("Stopped by a rule");
        assertThat(admin.submit(held, "/tool").text()).contains("ran read");
        assertThat(admin.submit(held, "/tool").text()).contains("Stopped by a rule");

        admin("PUT", "connections/" + name + "/suspension", "");
        awaitCatalog();
        assertThat(admin.submit(read, "/tool").text()).contains("has suspended the connection");
        assertThat(upstream.received("tools/call")).hasSize(1);
        admin("DELETE", "connections/" + name + "/suspension", "");
    }

    @Test
    void theCallUsesTheAdminsOwnAccountAndTheRoutesNameForTheTool() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "whoami");

        String name = connection(upstream.url(), "'mode': 'user-oauth', 'issuer': '" + PROVIDER.origin() + "'");
        signedIn(name).whoami();
        String route = aggregate(", 'tools': {'" + name + "__whoami': {'name': 'who'}}", name);
        TestResponse form = admin.open("/portal/admin/connections/" + name + "/tool?name=whoami");

        assertThat(admin.submit(form, "/tool", "route", route).text()).contains("Result Not connected");
        admin.submit(admin.open("/portal/admin/connections/" + name), name + "/connect");

        assertThat(admin.submit(form, "/tool", "route", route).text()).contains("ran whoami");
        assertThat(upstream.received("tools/call").stream()
                        .map(call -> PROVIDER.account(call.bearer()).orElseThrow()))
                .as("someone else's account, then the admin's")
                .hasSize(2)
                .doesNotHaveDuplicates();
        assertThat(PortalUser.html(admin.open("/portal/admin/connections"))
                        .select("tr:contains(" + name + ")")
                        .text())
                .contains("2 people");
    }

    @Test
    void nothingIsCalledForAnAuditorAKeyAStalePageOrARouteThatNeedsDpop() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "read");
        String name = relay(upstream, "");
        TestResponse form = formOf(name, "read");
        PortalUser auditor = PortalUser.named(SampleProvider.AUDITOR);
        String path = "/portal/admin/connections/" + name + "/tool?name=read";

        TestResponse readOnly = auditor.open(path);
        assertThat(readOnly.text()).contains("Input schema").doesNotContain("Call the tool");
        assertThat(auditor.submit(readOnly, "/tool", "route", name).status()).isEqualTo(403);
        assertThat(TestRequest.form(ORIGIN + path, Map.of("route", name))
                        .bearer(API_KEY)
                        .send()
                        .status())
                .isEqualTo(403);
        assertThat(admin.submit(form, "/tool", "upstream", name + " https://old.example.test")
                        .text())
                .contains("has changed since you loaded");
        assertThat(admin.submit(form, "/tool", "route", "open").text()).contains("Choose a route that leads to");
        route(name, ", 'require_dpop': true");
        assertThat(admin.submit(form, "/tool").text()).contains("require_dpop");
        assertThat(upstream.received("tools/call")).isEmpty();
    }

    @Test
    void theProxysInternalPortTakesNoCallWithoutTheAdminApisCredential() {
        ManualMcpClient client = signedIn("open");
        String url = "http://127.0.0.1:"
                + KEYWAY.config().deployment().of(Service.PROXY).listen().port() + "/mcp/open";
        assertThat(TestRequest.json("POST", url, "{}")
                        .bearer(client.accessToken())
                        .header("Keyway-Service", "wrong")
                        .header("Keyway-Origin", ORIGIN)
                        .send()
                        .status())
                .isEqualTo(401);
    }

    @Test
    void withoutPinningTheSchemaIsReadFromTheServer() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER);
        upstream.result("tools/list", REFUND);
        TestResponse form = formOf(relay(upstream, ", 'pinning': 'off'"), "refund");
        assertThat(form.text()).contains("stored no definition");

        TestResponse described = admin.submit(form, "/tool", "describe", "only");

        assertThat(described.text()).contains("amount number, required");
        assertThat(upstream.received("tools/call")).isEmpty();
        assertThat(admin.submit(described, "/tool", "arg.amount", "1").text()).contains("ran refund");
    }

    @Test
    void withoutPinningARefusedTryKeepsWhatWasTyped() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER);
        upstream.result("tools/list", REFUND);
        String name = relay(upstream, ", 'pinning': 'off'");
        TestResponse page = admin.submit(formOf(name, "refund"), "/tool", "describe", "only");

        route(name, ", 'require_dpop': true");
        page = admin.submit(page, "/tool", "arg.amount", "7.5", "arg.notify", "true");
        assertThat(page.text()).contains("require_dpop");
        route(name, ", 'hide': ['*__refund']");
        page = admin.submit(page, "/tool");
        assertThat(page.text()).contains("lists no such tool");
        route(name, "");

        assertThat(admin.submit(page, "/tool").text()).contains("ran refund");
        assertThat(upstream.received("tools/call"))
                .map(call -> call.json().at("/params/arguments").toString())
                .containsExactly("{\"amount\":7.5,\"notify\":true}");
    }

    @Test
    void nothingIsCalledUntilTheSettingIsOn() throws IOException {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "read");
        String name = relay(upstream, "");
        TestResponse form = formOf(name, "read");
        String original = Files.readString(CONFIG_FILE);
        try {
            edit(original.replace("try_tools: true, ", ""));

            assertThat(formOf(name, "read").text())
                    .contains("admin.try_tools: true", "Input schema")
                    .doesNotContain("Call the tool");
            TestResponse refused = admin.submit(form, "/tool");
            assertThat(refused.status()).isEqualTo(409);
            assertThat(refused.text()).contains("is turned off. Nothing was called.");
            assertThat(upstream.received("tools/call")).isEmpty();
        } finally {
            edit(original);
        }
        assertThat(admin.submit(form, "/tool").text()).contains("ran read");
    }

    @Test
    void aRouteThatGivesTheToolsNameToAnotherIsLeftOutAndRefused() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "search", "purge");
        String name = relay(upstream, "");
        String plain = aggregate("", name);
        TestResponse before = formOf(name, "search");
        route(name, ", 'tools': {'" + name + "__purge': {'name': 'search'}}");
        String shadowing = aggregate(", 'tools': {'" + name + "__purge': {'name': '" + name + "__search'}}", name);

        assertThat(PortalUser.html(formOf(name, "search"))
                        .select("[name=route] option")
                        .eachText())
                .containsExactly(plain);
        for (String route : List.of(name, shadowing)) {
            assertThat(admin.submit(before, "/tool", "route", route).text())
                    .contains("name to another tool. Nothing was called");
        }
        assertThat(upstream.received("tools/call")).isEmpty();
        assertThat(admin.submit(formOf(name, "purge"), "/tool", "route", name).text())
                .contains("ran purge");
    }

    @Test
    void aProxyThatReadsTheRoutesNamesDifferentlyRunsNothing() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.STATELESS, "search", "purge");
        String name = relay(upstream, "");
        CatalogCache catalog = KEYWAY.context(Service.PROXY).getBean(CatalogCache.class);
        Route before = catalog.route(name).orElseThrow();
        admin.open("/portal");
        Secret token = KEYWAY.context(Service.AUTH_SERVER)
                .getBean(PortalTokenIssuer.class)
                .create(
                        new AuthAdminClient.PortalTokenWanted(
                                new Secret(admin.browser().cookie(BrowserCookies.SESSION)),
                                name,
                                catalog.connection(name).orElseThrow().upstreamId()),
                        new EventCause(
                                EventCause.Trigger.REQUEST,
                                UUID.randomUUID().toString(),
                                "127.0.0.1",
                                ORIGIN,
                                null,
                                null))
                .token();
        route(name, ", 'tools': {'" + name + "__purge': {'name': 'search'}}");

        TestResponse answer = TestRequest.json(
                        "POST",
                        ORIGIN + before.path(),
                        "{\"jsonrpc\": \"2.0\", \"id\": 1, \"method\": \"tools/call\", \"params\": {\"name\": \"search\"}}")
                .bearer(token.reveal())
                .header("Accept", "application/json, text/event-stream")
                .header(InternalHeaders.TOOL_NAMES, before.toolNamesDigest())
                .send();

        assertThat(answer.at("/error/message")).as(answer.body()).contains("changed while the call waited");
        assertThat(upstream.received("tools/call")).isEmpty();
    }

    @Test
    void aStepUpOrAnApprovalCountsOnlyInItsOwnBrowserAndThatBrowsersFormStillWorks() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "read", "send");
        String name = relay(upstream, "");
        signsIn(browser.account(), null);
        PortalUser other = new PortalUser(new TextBrowser(browser.account()));
        PortalUser own = new PortalUser(browser);
        TestResponse othersRead = formOf(other, name, "read");
        TestResponse read = formOf(own, name, "read");
        rule("'tools': '" + name + "__read', 'effect': 'step_up'");
        rule("'tools': '" + name + "__send', 'effect': 'approve'");

        TestResponse stopped = own.submit(read, "/tool");
        assertThat(followLink(own, stopped).text()).contains("You have signed in again");
        assertThat(other.submit(othersRead, "/tool").text()).contains("Stopped by a rule");
        assertThat(own.submit(stopped, "/tool").text()).contains("ran read");

        TestResponse held = own.submit(formOf(own, name, "send"), "/tool");
        own.submit(followLink(own, held), "/approvals/", "decision", "approve");
        assertThat(other.submit(formOf(other, name, "send"), "/tool").text()).contains("Stopped by a rule");
        assertThat(own.submit(held, "/tool").text()).contains("ran send");
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "before-"})
    void aStepUpThatGetsANewSidCountsAndALogoutOfEitherSidEndsTheSession(String which) {
        String name = relay(upstream(ScriptedMcp.Era.OLDER, "read"), "");
        String sid = UUID.randomUUID().toString();
        signsIn(browser.account(), "before-" + sid);
        PortalUser own = new PortalUser(browser);
        TestResponse form = formOf(own, name, "read");
        rule("'tools': '" + name + "__read', 'effect': 'step_up'");
        TestResponse stopped = own.submit(form, "/tool");

        signsIn(browser.account(), sid);
        followLink(own, stopped);

        assertThat(own.submit(stopped, "/tool").text()).contains("ran read");
        String logout = IDP.stamps()
                .sign(
                        "logout+jwt",
                        Duration.ofMinutes(1),
                        new JWTClaimsSet.Builder()
                                .issuer(IDP.issuer())
                                .audience("keyway")
                                .jwtID(sid)
                                .claim("sid", which + sid)
                                .claim(
                                        "events",
                                        Map.of("http://schemas.openid.net/event/backchannel-logout", Map.of())));
        assertThat(TestRequest.form(ORIGIN + "/oauth/backchannel-logout", Map.of("logout_token", logout))
                        .send()
                        .status())
                .isEqualTo(200);
        int signIns = browser.signIns();
        own.open("/portal");
        assertThat(browser.signIns()).isEqualTo(signIns + 1);
    }

    @Test
    void aStepUpNeverKeepsSomeoneElsesSession() {
        String name = relay(upstream(ScriptedMcp.Era.OLDER, "read"), "");
        PortalUser visitor = new PortalUser(TextBrowser.ofSomeone());
        visitor.open("/portal");
        String visitors = visitor.csrf();
        signsIn(browser.account(), null);
        PortalUser own = new PortalUser(browser);
        TestResponse form = formOf(own, name, "read");
        rule("'tools': '" + name + "__read', 'effect': 'step_up'");

        assertThat(followLink(visitor, own.submit(form, "/tool")).text()).contains("You have signed in again");

        assertThat(visitor.csrf()).isNotEqualTo(visitors);
    }

    /** From now on, each sign-in is a fresh one of this admin's. */
    private static void signsIn(String account, String sid) {
        IDP.describe(
                account,
                claims -> claims.claim("groups", List.of(SampleProvider.ADMIN_GROUP))
                        .claim("auth_time", CLOCK.instant().getEpochSecond())
                        .claim("sid", sid),
                false);
    }

    private static TestResponse followLink(PortalUser user, TestResponse stopped) {
        return user.open(PortalUser.html(stopped).select("#result a.primary").attr("href"));
    }

    private static void edit(String yaml) throws IOException {
        Files.writeString(CONFIG_FILE, yaml);
        IntStream.range(0, ConfigFileWatcher.LOOKS_TO_SETTLE).forEach(look -> WATCHER.look());
    }

    private TestResponse formOf(String connection, String tool) {
        return formOf(admin, connection, tool);
    }

    private static TestResponse formOf(PortalUser user, String connection, String tool) {
        admin("POST", "connections/" + connection + "/check", "");
        // The proxy reports what it has listed in the background.
        boolean pinned = !admin("connections/" + connection).at("/pinning").equals("off");
        return await().atMost(SOON)
                .pollDelay(Duration.ZERO)
                .pollInSameThread()
                .until(
                        () -> user.open("/portal/admin/connections/" + connection + "/tool?name=" + tool),
                        page -> !pinned || !page.text().contains("has stored no definition"));
    }
}
