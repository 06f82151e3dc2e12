package dev.keyway.standalone.admin;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.samples.SampleProvider;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.standalone.support.PortalUser;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jsoup.nodes.Document;
import org.jsoup.nodes.Element;
import org.junit.jupiter.api.Test;

/** The portal's pages and forms, without scripts. */
class PortalTest extends McpStack {
    private static final String MARKUP = "<img src=x onerror=alert(1)>";

    private final PortalUser admin = PortalUser.named(SampleProvider.ADMIN);

    @Test
    void aUrlBecomesAConnectionThatIsConnectedRefreshedAndDeleted() {
        TestResponse form =
                admin.submit(admin.open("/portal/admin/add/connections"), "/discover", "url", UPSTREAM.url());
        assertThat(form.text()).contains(PROVIDER.origin(), "notes:read notes:write", "Keyway registers itself");
        assertThat(askedFor(form)).containsExactly("name", "auth.mode");
        TestResponse page = admin.submit(form, "/add/connections", "name", "by-hand", "auth.mode", "shared-oauth");
        assertThat(page.text())
                .contains(
                        "Saved.",
                        "No account is connected",
                        ORIGIN + "/mcp/by-hand",
                        ORIGIN + "/auth/connections/by-hand/callback");
        awaitCatalog();

        assertThat(admin("routes/by-hand").at("/when_unconnected")).isEqualTo("connect-tool");
        assertThat(PortalUser.html(admin.open("/portal/admin/add/routes"))
                        .select("[name=when_unconnected] [selected]")
                        .val())
                .isEqualTo("connect-tool");
        page = admin.submit(page, "/by-hand/connect");
        assertThat(page.text()).contains("Authorized by admin just now", "Access token expires in 59 minutes");
        page = admin.submit(page, "/by-hand/refresh");
        assertThat(PROVIDER.refreshes()).hasSize(1);
        page = admin.submit(page, "/disconnect");
        assertThat(PROVIDER.requests("/revoke")).isNotEmpty();
        assertThat(admin.submit(page, "/delete").text()).contains("Deleted.").doesNotContain("by-hand");
        eventually(() -> eventTypes("by-hand").contains("credential.deleted"));
        assertThat(events("connection=by-hand&type=credential.deleted")
                        .get(0)
                        .at("/data/reason")
                        .asText())
                .isEqualTo("disconnected");
        assertThat(events("connection=by-hand&type=credential.deleted,catalog.changed"))
                .allSatisfy(
                        event -> assertThat(event.at("/data/actor").asText()).isEqualTo(subject(admin.browser())));
    }

    @Test
    void aRefusedFormKeepsWhatWasTypedButASecretAndMarksEachField() {
        TestResponse form =
                admin.submit(admin.open("/portal/admin/add/connections"), "/discover", "url", UPSTREAM.url());
        TestResponse refused = admin.submit(
                form,
                "/add/connections",
                "name",
                "\"" + MARKUP,
                "timeout",
                "soon",
                "auth.client_id",
                "007",
                "auth.client_secret",
                "hush-hush",
                "auth.scopes",
                "a\r\nb");
        Document html = PortalUser.html(refused);
        assertThat(refused.status()).isEqualTo(400);
        assertThat(html.select("[aria-invalid=true]").eachAttr("name")).containsExactly("name", "timeout");
        assertThat(html.select("[name=name], [name=auth.client_id], [name=timeout]")
                        .eachAttr("value"))
                .containsExactly("\"" + MARKUP, "007", "soon");
        assertThat(html.select("[name=auth.scopes]").text()).isEqualToIgnoringWhitespace("a b");
        assertThat(html.select("[role=alert]").text()).contains("Timeout is not a duration");
        assertThat(refused.body()).doesNotContain("hush-hush", MARKUP);
    }

    @Test
    void savingAnUntouchedFormChangesNothingAndAStaleOneIsRefused() {
        String name = connection("'mode': 'shared-oauth', " + CLIENT
                + ", 'scopes': ['a', 'b'], 'resource': false, 'auto_refresh': false, 'authorization_params':"
                + " {'prompt': 'a: b'}");
        JsonNode before = admin("connections/" + name).json();
        TestResponse form = admin.open("/portal/admin/connections/" + name + "/edit");
        assertThat(form.body()).doesNotContain("pre-registered secret");
        assertThat(admin.submit(form, "/edit").text()).contains("Saved.");
        assertThat(admin("connections/" + name).json()).isEqualTo(before);

        TestResponse stale = admin.open("/portal/admin/connections/" + name + "/edit");
        admin.submit(stale, "/edit", "pinning", "block");
        TestResponse refused = admin.submit(stale, "/edit", "timeout", "1m");
        assertThat(refused.status()).isEqualTo(412);
        assertThat(PortalUser.html(refused).select("[name=timeout]").val()).isEqualTo("1m");
        assertThat(admin("connections/" + name).at("/pinning")).isEqualTo("block");
    }

    @Test
    void aChangedToolShowsItsDifferenceAsTextAndIsApproved() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "search");
        String name = relay(upstream, ", 'pinning': 'block'");
        McpTestClient talk = talk(name, McpTestClient.Era.OLDER);
        talk.tools();
        CLOCK.advance(Duration.ofMinutes(6));
        upstream.result("tools/list", "{'tools': [" + ScriptedMcp.tool("search", MARKUP) + "]}");
        assertThat(talk.tools()).isEmpty();

        TestResponse page = admin.open("/portal/admin/connections/" + name);
        assertThat(page.text()).contains("Changed, withheld", "plain", MARKUP);
        page = admin.submit(admin.submit(page, "/approve"), "/check");
        assertThat(page.text()).contains("All is well", MARKUP);
        assertThat(page.body()).doesNotContain(MARKUP);
        eventually(() -> talk.tools().equals(List.of("search")));
    }

    @Test
    void aClientsNameStaysTextOnEveryPage() {
        String id = TestRequest.json(
                        "POST",
                        ORIGIN + "/oauth/register",
                        SampleResponse.object()
                                .put("client_name", MARKUP)
                                .put("redirect_uris", TextBrowser.CLIENT_CALLBACK))
                .send()
                .at("/client_id");
        new ManualMcpClient(ORIGIN, "open", id).signIn(browser, "approve");
        Stream.concat(
                        Stream.of(
                                        "clients?search=" + id,
                                        "clients/one?id=" + id,
                                        "grants?client=" + id,
                                        "people/" + subject(browser))
                                .map(path -> admin.open("/portal/admin/" + path)),
                        Stream.of(new PortalUser(browser).open("/portal")))
                .forEach(page -> {
                    assertThat(page.text()).contains(MARKUP);
                    assertThat(page.body()).doesNotContain(MARKUP);
                    assertThat(page.header("Content-Security-Policy"))
                            .contains("default-src 'none'", "script-src 'self'", "frame-ancestors 'none'")
                            .doesNotContain("unsafe");
                });
    }

    @Test
    void aPersonSeesOnlyTheirOwnAndAnAdminSeesWhy() {
        String allowed = relay(upstream(ScriptedMcp.Era.OLDER, "read", "delete"), "");
        talk(allowed, McpTestClient.Era.OLDER).tools();
        String persona = persona("'groups': '*', 'allow': '" + allowed + "__*', 'deny': '*__delete'");
        assertThat(new PortalUser(browser).open("/portal").text())
                .contains("/mcp/" + allowed, "claude mcp add")
                .doesNotContain("/mcp/notes");
        eventually(() ->
                admin.open("/portal/admin/people/" + subject(browser)).text().contains(allowed + "__read"));
        assertThat(admin.open("/portal/admin/people/" + subject(browser)).text())
                .contains(
                        allowed + "__read Allowed The persona " + persona + " allows " + allowed + "__*",
                        allowed + "__delete Not allowed The persona " + persona + " denies *__delete");
        assertThat(admin("subjects/" + subject(browser) + "/permissions?name=notes__any")
                        .body())
                .contains("No persona of theirs allows it");
    }

    @Test
    void aPersonConnectsAndDisconnectsAndCannotTouchAnothersGrant() {
        String name = connection("'mode': 'user-oauth'");
        ManualMcpClient mine = client(name).signIn(browser, "later");
        PortalUser me = new PortalUser(browser);
        TestResponse page = me.submit(me.open("/portal"), "/portal/connect", "connection", name);
        assertThat(page.text()).contains(name + " Connected");
        assertThat(mine.upstreamAccount()).startsWith("account-");

        ManualMcpClient theirs =
                new ManualMcpClient(ORIGIN, "open", mine.id()).signIn(TextBrowser.ofSomeone(), "approve");
        me.submit(me.submit(page, "/portal/disconnect", "connection", name), "/portal/revoke");
        eventually(() -> mine.whoami().status() == 401);
        assertThat(admin("connections/" + name + "/credentials").json().get("items"))
                .isEmpty();
        assertThat(theirs.whoami().status()).isEqualTo(200);
        assertThat(event("grant.revoked").get("trigger").asText()).isEqualTo("request");
    }

    @Test
    void routesPersonasAndClientsAreMadeByForm() {
        TestResponse route = admin.submit(
                admin.open("/portal/admin/add/routes"),
                "/add/routes",
                "slug",
                "by-form",
                "connections",
                "open",
                "tool0",
                "open__a",
                "alias0",
                "b");
        assertThat(route.text()).contains("claude mcp add --transport http by-form " + ORIGIN + "/mcp/by-form");
        assertThat(admin("routes/by-form").at("/tools/open__a/name")).isEqualTo("b");

        TestResponse client = admin.submit(
                admin.open("/portal/admin/add/clients"), "/add/clients", "client_id", "by-form", "routes", "by-form");
        String secret = PortalUser.html(client).select(".copy code").text();
        awaitCatalog();
        assertThat(TestRequest.form(
                                ORIGIN + "/oauth/token",
                                Map.of(
                                        "grant_type",
                                        "client_credentials",
                                        "client_id",
                                        "by-form",
                                        "client_secret",
                                        secret))
                        .send()
                        .status())
                .isEqualTo(200);
        assertThat(admin.submit(route, "/delete").text())
                .contains("client", "by-form")
                .doesNotContain("Deleted.");
        admin.submit(client, "/delete");
        assertThat(admin.submit(route, "/delete").text()).contains("Deleted.");

        TestResponse persona = admin.submit(
                admin.open("/portal/admin/add/personas"),
                "/add/personas",
                "name",
                "by-form",
                "groups",
                "*",
                "allow",
                "search");
        assertThat(PortalUser.html(persona).select("[aria-invalid=true]").eachAttr("name"))
                .containsExactly("allow");
        admin.confirm(admin.submit(persona, "/add/personas", "allow", "*"), "/add/personas");
        assertThat(admin("DELETE", "personas/by-form", "").status()).isEqualTo(204);
        awaitCatalog();
    }

    @Test
    void aSharedDeviceGrantShowsItsCodeWhileItWaits() {
        PROVIDER.script(
                "/device",
                request -> SampleResponse.json(
                        200,
                        SampleResponse.object()
                                .put("device_code", "hidden-code")
                                .put("user_code", "WDJB-MJHT")
                                .put("verification_uri", PROVIDER.origin() + "/enter")
                                .put("expires_in", 600)));
        PROVIDER.script("/token", request -> SampleResponse.oauthError(400, "authorization_pending"));
        String name = connection("'mode': 'shared-oauth', 'grant': 'device_code', " + CLIENT);
        TestResponse page = admin.submit(admin.open("/portal/admin/connections/" + name), name + "/connect");
        assertThat(page.text()).contains("WDJB-MJHT", PROVIDER.origin() + "/enter");
        assertThat(page.body()).doesNotContain("hidden-code");
    }

    @Test
    void theOverviewCountsCallsAndNamesWhatNeedsAttention() {
        String waiting = connection("'mode': 'shared-oauth'");
        signedIn("down").whoami();
        eventually(() -> admin.open("/portal/admin?span=1h").text().matches(".* [1-9][\\d,]* upstream .*"));
        assertThat(admin.open("/portal/admin").text())
                .contains(waiting + " Shared Not connected", "Top tools", "Top people", "p95")
                .doesNotContain("your first tool call");
        eventually(() -> admin("calls/summary?limit=1000")
                .json()
                .get("failing_tools")
                .findValuesAsText("connection")
                .contains("down"));
        assertThat(PortalUser.html(admin.open("/portal/admin"))
                        .select("section:contains(Failing tools) a")
                        .eachAttr("href"))
                .isNotEmpty()
                .allMatch(link -> link.startsWith("/portal/admin/audit?tool="));
    }

    @Test
    void theAuditPageMarksABadFilterAndAnAuditorIsOfferedNoChange() {
        PortalUser auditor = PortalUser.named(SampleProvider.AUDITOR);
        TestResponse bad = auditor.open("/portal/admin/audit?since=yesterday&connection=notes");
        assertThat(bad.status()).isEqualTo(400);
        assertThat(PortalUser.html(bad).select("[aria-invalid=true]").eachAttr("value"))
                .containsExactly("yesterday");
        assertThat(PortalUser.html(auditor.open("/portal/admin/connections/notes"))
                        .select("form[method=post]"))
                .isEmpty();
        assertThat(auditor.open("/portal/admin/audit?subject=auditor").text())
                .contains("is taken to mean " + subject(auditor.browser()));
        assertThat(auditor.open("/portal/admin/grants?cursor=zzz").text()).contains("The cursor is not one");
        assertThat(auditor.open("/api/v1/admin/events/export?format=csv&type=login.succeeded")
                        .header("Content-Type"))
                .startsWith("text/csv");
    }

    @Test
    void eachServerOfTheGalleryAsksOnlyForWhatItNeeds() {
        List<String> links = PortalUser.html(admin.open("/portal/admin/add/connections"))
                .select("#gallery a")
                .eachAttr("href");
        assertThat(links).hasSizeGreaterThanOrEqualTo(30).doesNotHaveDuplicates();
        for (String link : links) {
            TestResponse form = admin.open(link);
            assertThat(askedFor(form))
                    .as(link)
                    .isEqualTo(
                            link.matches(".*=(github|slack)")
                                    ? List.of("name", "auth.mode", "auth.client_id", "auth.client_secret")
                                    : List.of("name", "auth.mode"));

            // A wrong name keeps it from being saved, so no vendor is contacted, and shows that all else is valid.
            TestResponse refused = admin.submit(form, "/add/connections", "name", "not a name");
            assertThat(PortalUser.html(refused).select("[role=alert] li").eachText())
                    .as(link)
                    .singleElement()
                    .asString()
                    .startsWith("Name ");
            assertThat(askedFor(refused)).isEqualTo(askedFor(form));
        }
    }

    @Test
    void thePickerMatchesAsTheProxyDoes() {
        String name = relay(upstream(ScriptedMcp.Era.OLDER, "read", "delete", "write"), "");
        admin("POST", "connections/" + name + "/check", "");
        admin.open("/portal");

        TestResponse matches = admin.browser()
                .send(TestRequest.form(
                        ORIGIN + "/portal/admin/tool-matches",
                        Map.of(
                                "csrf",
                                admin.csrf(),
                                "find",
                                name,
                                "allow",
                                name + "__*e*d*\n" + name + "__del*\n" + name + "__WRITE\n" + MARKUP,
                                "deny",
                                "*__DELETE")));

        assertThat(PortalUser.html(matches).select("li").eachText())
                .containsExactly(
                        name + "__* Allow Deny",
                        name + "__delete Denied Allow Deny",
                        name + "__read Allowed Allow Deny",
                        name + "__write Allow Deny");
        assertThat(matches.text()).contains("No known tool matches " + name + "__WRITE " + MARKUP);
        assertThat(matches.body()).doesNotContain(MARKUP);
    }

    @Test
    void thePickerHasNoButtonForANameThatWouldMatchOtherTools() {
        String name = relay(upstream(ScriptedMcp.Era.OLDER, "read", "re*", "*", "read "), "");
        admin("POST", "connections/" + name + "/check", "");
        admin.open("/portal");

        TestResponse matches = admin.browser()
                .send(TestRequest.form(
                        ORIGIN + "/portal/admin/tool-matches", Map.of("csrf", admin.csrf(), "find", name)));

        assertThat(matches.text()).contains(name + "__re* Unusual name");
        assertThat(PortalUser.html(matches).select("button[data-list=allow]").eachAttr("data-line"))
                .containsExactly(name + "__*", name + "__read");
    }

    @Test
    void aPinDiffThatIsCutSaysSo() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "read");
        String name = relay(upstream, "");
        admin("POST", "connections/" + name + "/check", "");
        upstream.result(
                "tools/list",
                "{'tools': [{'name': 'read', 'x': " + "[".repeat(30) + "0,".repeat(50_000) + "0" + "]".repeat(30)
                        + "}]}");
        admin("POST", "connections/" + name + "/check", "");

        TestResponse page = admin.open("/portal/admin/connections/" + name);

        assertThat(PortalUser.html(page).select("p.warn:has(+ pre.after)").text())
                .contains("This text is cut off");
        assertThat(page.body().length()).isLessThan(2_100_000);
    }

    @Test
    void aClientShowsWhoUsesItAndWhen() {
        ManualMcpClient client = signedIn("open");
        String page = "/portal/admin/clients/one?id=" + client.id();
        assertThat(admin.open(page).text()).contains("Who uses it 1", "No use recorded");

        client.whoami();
        new ManualMcpClient(ORIGIN, "open", client.id()).signIn(TextBrowser.ofSomeone(), "approve");

        assertThat(admin.open(page).text()).contains("Who uses it 2");
        Element row = PortalUser.html(admin.open("/portal/admin/clients?search=" + client.id()))
                .selectFirst("tbody tr");
        assertThat(row.select("td a").eachAttr("href"))
                .hasSize(2)
                .startsWith("/portal/admin/people/" + subject(browser));
        assertThat(row.select("td").get(1).text()).isEqualTo("just now");
    }

    @Test
    void sendingATokensFormAgainMakesNoSecondToken() {
        String name = relay(upstream(ScriptedMcp.Era.OLDER), "");
        route(name, ", 'personal_tokens': true");
        PortalUser me = new PortalUser(browser);
        TestResponse form = me.open("/portal/tokens");

        assertThat(me.submit(form, "/portal/tokens$", "name", "Job", "route", name)
                        .text())
                .contains("kw_pt_");
        assertThat(me.submit(form, "/portal/tokens$", "name", "Job", "route", name)
                        .text())
                .contains("already made its token")
                .doesNotContain("kw_pt_");

        assertThat(admin("grants?route=" + name).json().get("items")).hasSize(1);
    }

    @Test
    void aSuspendedPersonIsAllowedNothing() {
        String name = relay(upstream(ScriptedMcp.Era.OLDER, "read"), "");
        new PortalUser(browser).open("/portal");
        String person = subject(browser);
        admin("PUT", "subjects/" + person + "/suspension", "");

        assertThat(admin.open("/portal/admin/people/" + person + "?name=" + name + "__read")
                        .text())
                .contains(name + "__read Not allowed They are suspended");
        admin("DELETE", "subjects/" + person + "/suspension", "");
    }

    private static List<String> askedFor(TestResponse form) {
        return PortalUser.html(form).select("#needed [name]").eachAttr("name");
    }
}
