package dev.keyway.standalone.policy;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.CallPath;
import dev.keyway.standalone.support.MarkerFilter;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.testkit.JsonRpcMessageStream;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import io.micronaut.context.ApplicationContext;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** One filter, added to the list and to nothing else, holds on every path. */
class PipelineTest extends McpStack {
    private ScriptedMcp upstream;
    private String prefix;

    @ParameterizedTest
    @EnumSource
    void aListACallItsStreamAndItsErrorAreFiltered(CallPath path) {
        McpTestClient talk = talk(markedRoute(path), path.client);

        JsonNode list = talk.ask("tools/list", "");
        assertThat(list.at("/result/tools/0/mark").asText()).isEqualTo("tools/list " + talk.lastId());

        assertMarked(talk.call(prefix + "t"), "result", "tools/call " + talk.lastId());
        assertThat(upstream.received("tools/call"))
                .singleElement()
                .satisfies(sent -> assertMarked(sent.json(), "params", "request"));

        assertError(talk.call(prefix + MarkerFilter.REFUSED_TOOL), -32602, "The marker refuses");
        assertThat(upstream.received("tools/call")).hasSize(1);

        upstream.streaming(true).on("tools/call", (params, say) -> {
            say.accept("'method': 'x/working', 'params': {}");
            return "'error': {'code': -1, 'message': 'No'}";
        });
        JsonRpcMessageStream stream = talk.open("tools/call", "'name': '" + prefix + "t'");
        assertMarked(stream.next(), "params", "tools/call " + talk.lastId());
        assertMarked(stream.last(), "error", "tools/call " + talk.lastId());
    }

    @ParameterizedTest
    @EnumSource
    void aStreamThatListensIsFiltered(CallPath path) {
        McpTestClient talk = talk(markedRoute(path), path.client);
        try (JsonRpcMessageStream stream = talk.listen()) {
            eventually(() -> upstream.openStreams() > 0);

            upstream.announce("'method': '" + LIST_CHANGED + "', 'params': {}");

            assertMarked(
                    stream.next(),
                    "params",
                    path.client == McpTestClient.Era.OLDER ? "no request" : "subscriptions/listen " + talk.lastId());
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"RELAY_WITH_A_SESSION", "BRIDGE_TO_A_NEWER_UPSTREAM", "BRIDGED_AGGREGATE"})
    void eachPartOfABatchIsFiltered(CallPath path) {
        McpTestClient talk = talk(markedRoute(path), path.client);
        String call = "{'jsonrpc': '2.0', 'id': %d, 'method': 'tools/call', 'params': {'name': '" + prefix + "%s'}}";

        Map<Integer, JsonNode> responses = new JsonRpcMessageStream(talk.post(List.of(
                                call.formatted(71, "t"),
                                call.formatted(72, MarkerFilter.REFUSED_TOOL),
                                call.formatted(73, "t"))
                        .toString()))
                .rest().stream()
                        .flatMap(message -> message.isArray() ? message.valueStream() : Stream.of(message))
                        .collect(Collectors.toMap(message -> message.get("id").asInt(), message -> message));

        assertMarked(responses.get(71), "result", "tools/call 71");
        assertError(responses.get(72), -32602, "The marker refuses");
        assertMarked(responses.get(73), "result", "tools/call 73");
        assertThat(upstream.received("tools/call"))
                .allSatisfy(
                        sent -> assertThat(sent.body()).contains("\"mark\"").doesNotContain(MarkerFilter.REFUSED_TOOL));
    }

    @Test
    void aResumedStreamIsFiltered() {
        McpTestClient talk = talk(markedRoute(CallPath.RELAY_WITH_A_SESSION), McpTestClient.Era.OLDER);
        upstream.script(
                ScriptedMcp.PATH,
                request -> SampleResponse.text(
                        200,
                        "text/event-stream",
                        "id: 8\ndata: {\"jsonrpc\": \"2.0\", \"id\": 1, \"result\": {}}\n\n"));

        assertMarked(
                new JsonRpcMessageStream(talk.http("GET", "").header("Last-Event-ID", "7")).last(),
                "result",
                "no request");
    }

    @ParameterizedTest
    @CsvSource({
        "RELAY_WITH_A_SESSION,400",
        "RELAY_WITH_A_SESSION,500",
        "STATELESS_RELAY,500",
        "BRIDGE_TO_A_NEWER_UPSTREAM,500",
        "BRIDGE_TO_AN_OLDER_UPSTREAM,500"
    })
    void theBodyOfAnHttpErrorIsFiltered(CallPath path, int status) {
        McpTestClient talk = talk(markedRoute(path), path.client);
        upstream.replyOnce(
                "tools/call",
                SampleResponse.json(
                        status,
                        "{\"jsonrpc\": \"2.0\", \"id\": null, \"error\": {\"code\": -1, \"message\": \"No\"}}"));

        assertMarked(talk.call("t"), "error", "tools/call " + talk.lastId());
    }

    @Test
    void aHeldCallIsFilteredOnEachLeg() {
        McpTestClient talk = talk(markedRoute(CallPath.BRIDGE_TO_AN_OLDER_UPSTREAM), McpTestClient.Era.STATELESS);
        upstream.streaming(true).on("tools/call", (params, say) -> {
            say.accept("'id': 'q', 'method': 'sampling/createMessage', 'params': {}");
            return "'result': {'heard': " + upstream.awaitResponse().get("result") + "}";
        });

        JsonNode asked = talk.call("t").get("result");
        String cause = "tools/call " + talk.lastId();
        String key = asked.get("inputRequests").fieldNames().next();
        JsonNode done = talk.ask(
                "tools/call",
                "'name': 't', 'requestState': " + asked.get("requestState") + ", 'inputResponses': {'" + key
                        + "': {}}");

        assertMarked(asked.get("inputRequests").get(key), "params", cause);
        assertMarked(done.get("result"), "heard", "answer");
        assertMarked(done, "result", cause);
    }

    @Test
    void aCallThatAnotherReplicaForwardsIsFiltered() {
        String slug = markedRoute(CallPath.BRIDGE_TO_SSE);
        McpTestClient talk = talk(slug, McpTestClient.Era.OLDER);
        int port = TestPorts.next();
        try (ApplicationContext second = startProxy(port)) {
            talk.url = "http://127.0.0.1:" + port + "/mcp/" + slug;
            eventually(() -> TestRequest.get(talk.url).send().status() == 401);

            assertMarked(talk.call("t"), "result", "tools/call " + talk.lastId());
            assertError(talk.call(MarkerFilter.REFUSED_TOOL), -32602, "The marker refuses");
        }
        assertThat(upstream.received("initialize"))
                .as("the first replica's session served it")
                .hasSize(1);
        assertThat(upstream.received("tools/call"))
                .singleElement()
                .satisfies(sent -> assertMarked(sent.json(), "params", "request"));
    }

    /** It has no persona, no hide and no pinning, so that nothing but the marker asks for a body. */
    private String markedRoute(CallPath path) {
        upstream = upstream(path.upstream, "t");
        String connection = relay(upstream, ", 'pinning': 'off'");
        prefix = path.aggregate ? connection + "__" : "";
        return add(
                "routes",
                "slug",
                MarkerFilter.PREFIX,
                path.aggregate ? "'connections': ['" + connection + "']" : "'connection': '" + connection + "'");
    }

    private static void assertMarked(JsonNode message, String part, String mark) {
        assertThat(message.path(part).path("mark").asText())
                .as(message.toString())
                .isEqualTo(mark);
    }
}
