package dev.keyway.standalone.admin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.contracts.Service;
import dev.keyway.samples.SampleProvider;
import dev.keyway.samples.SampleRequest;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.PortalUser;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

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
            assertThat(call.header("Authorization") + call.header("Keyway-Service") + call.header("Keyway-Actor"))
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

    private TestResponse formOf(String connection, String tool) {
        admin("POST", "connections/" + connection + "/check", "");
        return admin.open("/portal/admin/connections/" + connection + "/tool?name=" + tool);
    }
}
