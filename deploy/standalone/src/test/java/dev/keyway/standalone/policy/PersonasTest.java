package dev.keyway.standalone.policy;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.samples.SampleProvider;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.testkit.JsonRpcMessageStream;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TextBrowser;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a subject may list and use. */
class PersonasTest extends McpStack {
    private static final String LIST = "{'jsonrpc': '2.0', 'id': 'list', 'method': 'tools/list'}";

    @ParameterizedTest
    @CsvSource({
        "OLDER,OLDER,false",
        "OLDER,OLDER,true",
        "STATELESS,STATELESS,false",
        "STATELESS,STATELESS,true",
        "OLDER,SSE,true",
        "STATELESS,OLDER,false"
    })
    void listsAndUseAreHeldToTheSameGlobsAndDenyWins(McpTestClient.Era era, ScriptedMcp.Era speaks, boolean streaming) {
        ScriptedMcp upstream =
                upstream(speaks, "read", "read_and_delete", "write").streaming(streaming);
        upstream.result("prompts/list", "{'prompts': [{'name': 'read_me'}, {'name': 'secret'}]}");
        String slug = relay(upstream, "");
        persona("'groups': '*', 'allow': ['" + slug + "__read*'], 'deny': ['*__*delete*']");
        McpTestClient talk = talk(slug, era);

        JsonNode list = talk.ask("tools/list", "");
        assertThat(McpTestClient.names(list, "tools", "name")).containsExactly("read");
        assertThat(list.at("/result/cacheScope").asText()).isEqualTo("private");
        assertThat(McpTestClient.names(talk.ask("prompts/list", ""), "prompts", "name"))
                .containsExactly("read_me");
        for (String tool : List.of("write", "read_and_delete", "read_and_DELETE", "READ")) {
            assertError(talk.call(tool), -32602, "may not use \"" + tool + "\"");
        }
        assertError(talk.ask("prompts/get", "'name': 'secret'"), -32602, "may not use");
        assertError(
                talk.ask("completion/complete", "'ref': {'type': 'ref/prompt', 'name': 'secret'}"),
                -32602,
                "may not use");
        assertThat(talk.text("read")).isEqualTo("ran read");
        assertThat(upstream.received("tools/call")).hasSize(1);
        assertThat(event("call.denied").get("reason").asText()).isEqualTo("not_allowed");
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aBatchLosesOnlyWhatIsForbidden(boolean streaming) {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "read", "write").streaming(streaming);
        String slug = relay(upstream, "");
        persona("'groups': '*', 'allow': '*__read'");
        McpTestClient talk = talk(slug, McpTestClient.Era.OLDER);
        String write = "{'jsonrpc': '2.0', 'id': 'w', 'method': 'tools/call', 'params': {'name': 'write'}}";

        Map<String, JsonNode> responses = new JsonRpcMessageStream(
                        talk.post("[" + write + ", " + LIST + ", " + write.replace("'id': 'w', ", "") + "]"))
                .rest().stream()
                        .collect(Collectors.toMap(response -> response.get("id").asText(), response -> response));

        assertThat(responses).containsOnlyKeys("w", "list");
        assertError(responses.get("w"), -32602, "may not use");
        assertThat(McpTestClient.names(responses.get("list"), "tools", "name")).containsExactly("read");
        assertError(new JsonRpcMessageStream(talk.post("[" + write + "]")).last(), -32602, "may not use");
        assertError(
                new JsonRpcMessageStream(talk.post("[" + write + ", {'jsonrpc': '2.0', 'method': 'notifications/x'}]"))
                        .last(),
                -32602,
                "may not use");
        assertThat(talk.post(write.replace("'id': 'w', ", "")).send().status()).isEqualTo(403);
        assertError(talk.post(write.replace("tools/call", "Tools/Call")).send().json(), -32600, "another spelling");
        assertError(
                talk.post(write.replace("{'name': 'write'}", "['write']"))
                        .send()
                        .json(),
                -32602,
                "nothing named");
        assertThat(upstream.requests(ScriptedMcp.PATH))
                .noneMatch(request -> request.body().contains("write"));
    }

    @Test
    void eachPageIsFilteredAndKeepsItsCursorAlsoWhenResumed() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER);
        String page = "{'nextCursor': 'c2', 'n': 1.50, 'tools': [" + ScriptedMcp.tool("write", "") + "]}";
        upstream.result("tools/list", page);
        String slug = relay(upstream, "");
        persona("'groups': '*', 'allow': '*__read'");
        McpTestClient talk = talk(slug, McpTestClient.Era.OLDER);

        assertThat(talk.post(LIST).send().body()).contains("\"nextCursor\":\"c2\"", "1.50", "\"tools\":[]");

        String replay =
                ("id: 7\r\ndata:\r\n\r\nid: 8\r\nevent: other\r\ndata: {'jsonrpc': '2.0', 'id': 1,\r\ndata: 'result': "
                                + page + "}\r\n\r\n")
                        .replace('\'', '"');
        upstream.script(ScriptedMcp.PATH, request -> SampleResponse.text(200, "text/event-stream", replay));
        assertThat(talk.http("GET", "").header("Last-Event-ID", "6").send().body())
                .startsWith("id: 7\r\ndata:\r\n\r\n")
                .contains("id: 8\n", "c2")
                .doesNotContain("write");
    }

    @Test
    void aListThatCannotBeInspectedIsRefused() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER);
        String slug = relay(upstream, "");
        persona("'groups': '*', 'allow': '*__read'");
        McpTestClient talk = talk(slug, McpTestClient.Era.OLDER);
        String list =
                "{\"jsonrpc\": \"2.0\", \"id\": \"list\", \"result\": {\"tools\": [], %s: [{\"name\": \"write\"}]}}";

        for (SampleResponse reply : List.of(
                SampleResponse.json(200, list.formatted("\"tools\"")),
                SampleResponse.json(200, list.formatted("\"Tools\"")),
                SampleResponse.json(200, list),
                SampleResponse.text(200, "text/plain", list),
                SampleResponse.text(200, "text/event-stream", "data: " + list + "\n\n"),
                SampleResponse.text(200, "text/event-stream", "write").with("Content-Encoding", "gzip"))) {
            upstream.script(ScriptedMcp.PATH, request -> reply);
            JsonNode response = new JsonRpcMessageStream(talk.post(LIST)).last();
            assertError(response, -32603, "cannot call " + slug + " (stage: reply)");
            assertThat(response.toString()).doesNotContain("write");
        }
    }

    @Test
    void resourcesGoByTheirUriHoweverItIsSpelled() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.STATELESS);
        upstream.result("resources/list", "{'resources': [{'uri': 'file:///public/a'}, {'uri': 'file:///private/b'}]}");
        upstream.result("resources/read", "{'contents': []}");
        String slug = relay(upstream, "");
        persona("'groups': '*', 'allow': '*__file:///public/*', 'deny': '*.key'");
        McpTestClient talk = talk(slug, McpTestClient.Era.STATELESS);

        assertThat(McpTestClient.names(talk.ask("resources/list", ""), "resources", "uri"))
                .containsExactly("file:///public/a");
        assertThat(talk.ask("resources/read", "'uri': 'file:///public/a%20b'").has("result"))
                .isTrue();
        for (String path : List.of(
                "private/b", "public/../private/b", "public/%2e%2e%2Fprivate/b", "public/a.key?x", "public/a.%6Bey")) {
            assertError(talk.ask("resources/read", "'uri': 'file:///" + path + "'"), -32602, "may not use");
        }
        assertError(
                talk.ask("subscriptions/listen", "'notifications': {'resourceSubscriptions': ['file:///private/b']}"),
                -32602,
                "may not use");
    }

    @ParameterizedTest
    @CsvSource({"STATELESS,false", "OLDER,false", "STATELESS,true"})
    void aUriThatParsersReadDifferentlyIsRefusedWhereverOneIsJudged(ScriptedMcp.Era speaks, boolean aggregate) {
        String climbing = "file:///public/a%2Fb/../../private/b";
        ScriptedMcp upstream = upstream(speaks);
        upstream.result(
                "resources/list",
                "{'resources': [{'name': 'a', 'uri': 'file:///public/a'}, {'name': 'b', 'uri': '" + climbing + "'}]}");
        String name = relay(upstream, "");
        persona("'groups': '*', 'allow': '*__file:///public/*'");
        McpTestClient talk = talk(aggregate ? aggregate("", name) : name, McpTestClient.Era.STATELESS);
        String prefix = aggregate ? "keyway:" + name + "__" : "";
        String uri = "'" + prefix + climbing + "'";

        assertThat(McpTestClient.names(talk.ask("resources/list", ""), "resources", "uri"))
                .containsExactly(prefix + "file:///public/a");
        assertError(talk.ask("resources/read", "'uri': " + uri), -32602, "may not use", "URL parsers");
        assertError(
                talk.ask("completion/complete", "'ref': {'type': 'ref/resource', 'uri': " + uri + "}"),
                -32602,
                "URL parsers");
        assertError(
                talk.ask("subscriptions/listen", "'notifications': {'resourceSubscriptions': [" + uri + "]}"),
                -32602,
                "URL parsers");
        assertError(
                new McpTestClient(talk.client, McpTestClient.Era.OLDER, "{}")
                        .ask("resources/subscribe", "'uri': " + uri),
                -32602,
                "URL parsers");
        assertThat(upstream.requests(ScriptedMcp.PATH))
                .noneMatch(request -> request.body().contains("private"));
    }

    @Test
    void aNameInAShapeThatKeywayWouldNotJudgeIsRefused() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.STATELESS);
        String slug = relay(upstream, "");
        persona("'groups': '*', 'allow': '*', 'deny': '*secret'");
        McpTestClient talk = talk(slug, McpTestClient.Era.STATELESS);

        assertError(
                talk.ask("completion/complete", "'ref': {'type': 'Ref/Prompt', 'name': 'secret', 'uri': 'x:y'}"),
                -32602,
                "ref/prompt");
        try (JsonRpcMessageStream listen =
                talk.open("subscriptions/listen", "'notifications': {'resourceSubscriptions': 'x:secret'}")) {
            assertError(listen.next(), -32602, "must be a list");
        }
        String call = "{'jsonrpc': '2.0', 'id': 1, 'method': 'tools/call%s', 'params': {'name': 'secret%s'}}";
        assertError(talk.post(call.formatted("", "\\u0000")).send().json(), -32602, "control character");
        assertError(talk.post(call.formatted("\\u0000", "")).send().json(), -32600, "control character");
        assertThat(upstream.requests(ScriptedMcp.PATH))
                .noneMatch(request -> request.body().contains("secret"));
    }

    @Test
    void personasComeByGroupAndASubjectWithNoneMayUseNothing() {
        String one = relay(upstream(ScriptedMcp.Era.OLDER, "t"), "");
        ScriptedMcp unreached = upstream(ScriptedMcp.Era.OLDER, "t");
        String slug = aggregate("", one, relay(unreached, ""), "notes");
        String persona = persona("'groups': ['" + SampleProvider.ADMIN_GROUP + "'], 'allow': '" + one + "__*'");
        McpTestClient nobody = talk(one, McpTestClient.Era.OLDER);

        assertThat(talk(new TextBrowser(SampleProvider.ADMIN), slug, McpTestClient.Era.OLDER)
                        .tools())
                .containsExactly(one + "__t");
        assertThat(unreached.requests(ScriptedMcp.PATH)).isEmpty();
        assertThat(talk(slug, McpTestClient.Era.OLDER).tools()).isEmpty();
        assertThat(nobody.tools()).isEmpty();
        assertError(nobody.call("t"), -32602, "may not use");
        assertError(nobody.ask("x/anything", ""), -32602, "may use nothing");

        put("personas/" + persona, admin("personas/" + persona).body().replace(SampleProvider.ADMIN_GROUP, "*"));
        assertThat(nobody.text("t")).isEqualTo("ran t");
        assertThat(admin("POST", "personas", "{'name': '" + persona + "', 'groups': 'g'}")
                        .status())
                .isEqualTo(409);
        eventually(() -> events("type=catalog.changed").stream()
                        .filter(event -> event.at("/data/persona").asText().equals(persona))
                        .count()
                == 2);
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aRouteHidesRenamesAndRedescribes(boolean aggregate) {
        String lengthy = "a_very_long_name_".repeat(4);
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.STATELESS, lengthy, "hidden", "short");
        String name = relay(upstream, "");
        String prefix = aggregate ? name + "__" : "";
        String settings = ", 'hide': '*__hid*', 'tools': {'" + name + "__" + lengthy + "': {'name': '" + prefix
                + "short', 'description': 'Ours'}}";
        if (!aggregate) {
            route(name, settings);
        }
        McpTestClient talk = talk(aggregate ? aggregate(settings, name) : name, McpTestClient.Era.STATELESS);

        assertThat(talk.ask("tools/list", "").at("/result/tools"))
                .singleElement()
                .isEqualTo(TestRequest.parse(
                        ScriptedMcp.tool(prefix + "short", "Ours").replace('\'', '"')));
        assertThat(talk.text(prefix + "short")).isEqualTo("ran " + lengthy);
        assertThat(upstream.last(ScriptedMcp.PATH).header("Mcp-Name")).isEqualTo(lengthy);
        assertError(talk.call(prefix + lengthy), -32602, "nothing named");
        assertError(talk.call(prefix + "hidden"), -32602, "may not use");
        eventually(() -> admin("connections/" + name + "/tools")
                .at("/items/0/warnings/0")
                .contains("longer than 60 characters"));
    }

    @Test
    void aSubjectWithoutAPersonaCannotListenToARelaysUpstream() {
        ScriptedMcp older = upstream(ScriptedMcp.Era.OLDER);
        ScriptedMcp newer = upstream(ScriptedMcp.Era.STATELESS);
        McpTestClient inSession = talk(relay(older, ""), McpTestClient.Era.OLDER);
        McpTestClient stateless = talk(relay(newer, ""), McpTestClient.Era.STATELESS);
        persona("'groups': 'others', 'allow': '*'");

        assertThat(inSession.http("GET", "").send().status()).isEqualTo(405);
        assertError(stateless.ask("subscriptions/listen", "'notifications': {}"), -32602, "may use nothing");
        assertThat(older.openStreams() + newer.openStreams()).isZero();
    }
}
