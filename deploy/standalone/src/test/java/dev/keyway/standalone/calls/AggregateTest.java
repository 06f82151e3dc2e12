package dev.keyway.standalone.calls;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.testkit.JsonRpcMessageStream;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** One route over several upstreams. */
class AggregateTest extends McpStack {

    private final ScriptedMcp first = upstream(ScriptedMcp.Era.STATELESS, "z", "b__c");
    private final ScriptedMcp second = upstream(ScriptedMcp.Era.OLDER, "z");
    private final String a = relay(first, "");
    private final String b = relay(second, "");

    @ParameterizedTest
    @EnumSource
    void everythingGoesToItsOwnUpstreamUnderItsOwnName(McpTestClient.Era era) {
        for (ScriptedMcp upstream : List.of(first, second)) {
            upstream.result("prompts/list", "{'prompts': [{'name': 'p'}]}");
            upstream.result("resources/list", "{'resources': [{'name': 'r', 'uri': 'file:///r'}]}");
        }
        second.result(
                "resources/templates/list", "{'resourceTemplates': [{'name': 't', 'uriTemplate': 'file:///{path}'}]}");
        second.on(
                "resources/read",
                (params, say) -> "'result': {'contents': [{'uri': " + params.get("uri") + ", 'text': 'second'}]}");
        second.on("completion/complete", (params, say) -> "'result': {'ref': " + params.get("ref") + "}");
        first.on(
                "prompts/get",
                (params, say) -> "'result': {'description': " + params.get("name")
                        + ", 'messages': [{'content': {'type': 'resource_link', 'uri': 'file:///r'}}, {'content': {'type': 'resource_link', 'uri': 'https://a.example/'}}]}");
        McpTestClient talk = talk(aggregate("", b, a), era);

        assertThat(talk.tools()).containsExactly(b + "__z", a + "__b__c", a + "__z");
        assertThat(talk.text(a + "__b__c")).isEqualTo("ran b__c");
        assertThat(second.received("tools/call")).isEmpty();
        assertThat(McpTestClient.names(talk.ask("prompts/list", ""), "prompts", "name"))
                .containsExactly(b + "__p", a + "__p");
        JsonNode prompt = talk.ask("prompts/get", "'name': '" + a + "__p'");
        assertThat(prompt.at("/result/description").asText()).isEqualTo("p");
        assertThat(prompt.findValuesAsText("uri")).containsExactly("keyway:" + a + "__file:///r", "https://a.example/");

        String resource = McpTestClient.names(talk.ask("resources/list", ""), "resources", "uri")
                .get(0);
        String template = McpTestClient.names(
                        talk.ask("resources/templates/list", ""), "resourceTemplates", "uriTemplate")
                .get(0);
        assertThat(template.replace("{path}", "r")).isEqualTo(resource);
        assertThat(talk.ask("resources/read", "'uri': '" + resource + "'")
                        .at("/result/contents/0/uri")
                        .asText())
                .isEqualTo(resource);
        assertThat(second.received("resources/read")
                        .get(0)
                        .json()
                        .at("/params/uri")
                        .asText())
                .isEqualTo("file:///r");
        assertThat(talk.ask("completion/complete", "'ref': {'type': 'ref/resource', 'uri': '" + template + "'}")
                        .at("/result/ref/uri")
                        .asText())
                .isEqualTo("file:///{path}");
        assertThat(talk.ask("completion/complete", "'ref': {'type': 'ref/prompt', 'name': '" + b + "__p'}")
                        .at("/result/ref/name")
                        .asText())
                .isEqualTo("p");

        assertError(talk.call("z"), -32602, "nothing named \"z\"");
        assertError(talk.ask("x/y", ""), -32601, "x/y");
        eventually(() -> events("connection=" + a).stream()
                .anyMatch(event -> event.at("/data/call/name").asText().equals(a + "__b__c")));
    }

    @Test
    void listsAreFetchedAtOnceWithAllTheirPagesAndForEachSubjectAnew() {
        CountDownLatch both = new CountDownLatch(2);
        for (ScriptedMcp upstream : List.of(first, second)) {
            upstream.on("tools/list", (params, say) -> {
                both.countDown();
                both.await();
                return params.has("cursor")
                        ? "'result': {'tools': [" + ScriptedMcp.tool("one", "") + "]}"
                        : "'result': {'nextCursor': 'more', 'ttlMs': 99999, 'cacheScope': 'public', 'tools': ["
                                + ScriptedMcp.tool("two", "") + "]}";
            });
        }
        String slug = aggregate(", 'list_timeout': '30s'", a, b);

        JsonNode list = talk(slug, McpTestClient.Era.STATELESS).ask("tools/list", "");

        assertThat(McpTestClient.names(list, "tools", "name"))
                .containsExactly(a + "__one", a + "__two", b + "__one", b + "__two");
        assertThat(list.get("result").has("nextCursor")).isFalse();
        assertThat(list.at("/result/cacheScope").asText()).isEqualTo("private");
        first.tools("theirs");
        assertThat(talk(TextBrowser.ofSomeone(), slug, McpTestClient.Era.STATELESS)
                        .tools())
                .startsWith(a + "__theirs");
    }

    @Test
    void slowBrokenAndEndlessUpstreamsTakeNoOtherDown() {
        second.on("tools/list", (params, say) -> {
            Thread.sleep(30_000);
            return "'result': {}";
        });
        ScriptedMcp endless = upstream(ScriptedMcp.Era.STATELESS);
        endless.result("tools/list", "{'nextCursor': 'again', 'tools': []}");
        ScriptedMcp broken = upstream(ScriptedMcp.Era.OLDER);
        broken.script(ScriptedMcp.PATH, request -> SampleResponse.text(200, "text/html", "<h1>Sign in</h1>"));
        String html = relay(broken, "");
        talk(aggregate("", a), McpTestClient.Era.OLDER)
                .tools(); // a first list is slow, and must not count against the limit
        McpTestClient talk = talk(
                aggregate(", 'list_timeout': '2s'", b, "down", relay(endless, ""), html, a), McpTestClient.Era.OLDER);

        JsonNode list = talk.ask("tools/list", "");

        assertThat(McpTestClient.names(list, "tools", "name")).containsExactly(a + "__b__c", a + "__z");
        assertThat(list.at("/result/_meta/dev.keyway~1unavailable").findValuesAsText("message"))
                .hasSize(4)
                .anyMatch(text -> text.contains(b) && text.contains("list_timeout"))
                .anyMatch(text -> text.contains(html) && text.contains("text/html"));
        assertThat(talk.text(b + "__z")).isEqualTo("ran z");
        assertError(talk.call("down__x"), -32603, "cannot call down (stage: detection)");
    }

    @ParameterizedTest
    @EnumSource
    void anUnconnectedUpstreamShowsOneToolUntilItsLinkHasBeenOpened(McpTestClient.Era era) {
        ScriptedMcp notes = upstream(ScriptedMcp.Era.OLDER, "search");
        UPSTREAM.script(
                "/mcp",
                request -> PROVIDER.account(request.bearer()).isEmpty()
                        ? UPSTREAM.challenge()
                        : notes.original(ScriptedMcp.PATH).handle(request));
        String name = connection("'mode': 'user-oauth'");
        String slug = aggregate("", name, b);
        McpTestClient talk = talk(slug, era);
        try (JsonRpcMessageStream changes = talk.listen()) {
            assertThat(talk.tools()).containsExactly(name + "__connect", b + "__z");
            JsonNode called = talk.call(name + "__search");
            assertThat(
                            era == McpTestClient.Era.OLDER
                                    ? called.at("/error/data/operationId")
                                    : called.at(DETAILS + "/operationId"))
                    .hasToString("\"" + slug + "\"");
            assertThat(
                            era == McpTestClient.Era.OLDER
                                    ? called.at("/error/code").asText()
                                    : called.at("/result/resultType").asText())
                    .isIn("-32042", "input_required");
            JsonNode connect = talk.call(name + "__connect");
            String link = connect.at(DETAILS + "/authUrl").asText();
            assertThat(connect.at("/result/content/0/text").asText()).contains(link);

            browser.open(link);

            changes.next(LIST_CHANGED);
        }
        assertThat(talk.tools()).containsExactly(name + "__search", b + "__z");
        assertThat(talk.text(name + "__connect")).contains(name + " is connected");
        assertThat(talk(TextBrowser.ofSomeone(), slug, era).tools()).startsWith(name + "__connect");
    }

    @ParameterizedTest
    @EnumSource
    void changesComeFromEachUpstreamUnderTheRoutesNames(McpTestClient.Era era) {
        String resource = "keyway:" + b + "__file:///r";
        try (JsonRpcMessageStream changes = talk(aggregate("", a, b), era).listen(resource)) {
            eventually(() -> first.openStreams() == 1 && second.openStreams() == 1);

            second.announce("'method': 'notifications/resources/updated', 'params': {'uri': 'file:///not-asked-for'}");
            second.announce("'method': 'notifications/resources/updated', 'params': {'uri': 'file:///r'}");
            assertThat(changes.next().at("/params/uri").asText()).isEqualTo(resource);
            first.announce("'method': '" + LIST_CHANGED + "'");
            changes.next(LIST_CHANGED);
        }
        eventually(() -> first.openStreams() == 0);
    }

    @Test
    void consentListsTheUpstreamsToConnectOrSkip() {
        String other = connection("'mode': 'user-oauth'");
        String slug = aggregate("", "notes", other, a);
        ManualMcpClient client = client(slug);
        TestResponse consent = browser.open(client.authorizeUrl());
        assertThat(consent.text()).contains("notes", other, a);
        assertThat(browser.decide(consent, "connect:notes").status())
                .as("not before the client is approved")
                .isEqualTo(400);

        TestResponse list = browser.decide(consent, "approve");
        assertThat(list.body()).contains("connect:notes", "connect:" + other).doesNotContain("connect:" + a);
        list = browser.decide(list, "connect:notes");
        assertThat(list.body()).contains("connect:" + other).doesNotContain("connect:notes");

        assertThat(client.redeem(TestRequest.query(browser.decide(list, "later").location())
                                .get("code"))
                        .status())
                .isEqualTo(200);
        assertThat(admin("connections/notes/oauth/status?subject=" + subject(browser))
                        .at("/state"))
                .isEqualTo("connected");
        assertThat(admin("DELETE", "connections/" + other, "").body()).contains(slug);
    }

    @Test
    void anUpstreamThatIsAddedLaterWaitsForConsentAndSignsNobodyOut() {
        String slug = aggregate("", a);
        McpTestClient talk = talk(slug, McpTestClient.Era.OLDER);
        try (JsonRpcMessageStream changes = talk.listen()) {
            eventually(() -> first.openStreams() == 1);
            put("routes/" + slug, "{'connections': ['" + a + "', '" + b + "']}");
            changes.next(LIST_CHANGED);
        }

        assertThat(talk.client.refresh(talk.client.refreshToken()).status()).isEqualTo(200);
        assertThat(talk.tools()).containsExactly(a + "__b__c", a + "__z", b + "__connect");
        assertThat(talk.text(b + "__connect")).contains("authenticate");
        assertError(talk.call(b + "__z"), -32602, "was added to this route");
        assertThat(second.requests(ScriptedMcp.PATH)).isEmpty();
        assertThat(browser.open(talk.client.authorizeUrl()).text())
                .as("remembered consent does not cover it")
                .contains(b);

        talk.client.signIn(browser, "approve");
        assertThat(talk.text(b + "__z")).isEqualTo("ran z");
    }

    @Test
    void whatTheApiShowsOfARouteCanBeSentBack() {
        String slug = aggregate(
                ", 'hide': '*__x', 'rate_limit': {'total': 5}, 'keep_alive': '1500ms', 'tools': {'" + a
                        + "__z': {'name': 'zed'}}",
                a,
                b);
        TestResponse shown = admin("routes/" + slug);

        assertThat(shown.at("/tools/" + a + "__z/name")).isEqualTo("zed");
        assertThat(admin("PUT", "routes/" + slug, shown.body()).json()).isEqualTo(shown.json());
        assertThat(admin("PUT", "routes/" + slug, "{'connection': '" + a + "', 'tools': {'z': {'name': 'y'}}}")
                        .at("/detail"))
                .contains("must be <connection>__<tool>");
        assertThat(admin("PUT", "routes/" + slug, "{'connections': ['" + a + "', 'nope']}")
                        .at("/detail"))
                .contains("no connection is named \"nope\"");
    }

    @Test
    void aToolCallBetweenTwoStatelessSidesKeepsItsBytesAndStillNeedsItsHeaders() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.STATELESS, "search");
        String name = relay(upstream, "");
        McpTestClient talk = talk(aggregate("", name), McpTestClient.Era.STATELESS);
        talk.tools();
        String members = "'name': '" + name + "__search', 'arguments': {'q':  1.0}";
        assertThat(talk.ask("tools/call", members).at("/result/content/0/text").asText())
                .isEqualTo("ran search");
        assertThat(upstream.last(ScriptedMcp.PATH).body()).contains("{\"q\":  1.0}", "\"id\":" + talk.lastId());

        TestResponse bare = talk.post(
                        upstream.last(ScriptedMcp.PATH).body().replace("\"search\"", "\"" + name + "__search\""))
                .send();
        assertThat(bare.at("/error/code")).isEqualTo("-32020");
        assertThat(upstream.received("tools/call")).hasSize(1);
    }
}
