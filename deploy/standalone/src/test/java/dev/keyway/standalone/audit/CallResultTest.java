package dev.keyway.standalone.audit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.standalone.support.CallPath;
import dev.keyway.standalone.support.RuleStack;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The event field {@code call.result}. */
class CallResultTest extends RuleStack {
    private static final Map<String, String> REPLIES = Map.of(
            "fine",
                    "'result': {'content': [{'type': 'text', 'text': 'error'}], 'structuredContent': {'isError': true}, 'isError': false}",
            "plain", "'result': {'content': []}",
            "fails", "'result': {'content': [], 'isError': true}",
            "breaks", "'error': {'code': -32603, 'message': 'No.'}",
            "long", "'result': {'content': [{'type': 'text', 'text': '" + "x".repeat(30_000) + "'}], 'isError': true}",
            "huge", "'result': {'content': [{'type': 'text', 'text': '" + "x".repeat(90_000) + "'}], 'isError': true}");

    @ParameterizedTest
    @EnumSource(names = {"STATELESS_RELAY", "BRIDGED_AGGREGATE"})
    void itSaysWhatTheResponseHeldInJsonAndInAStream(CallPath path) {
        begin(path);
        Map<String, String> expected = new HashMap<>();
        for (String form : new String[] {"json-", "stream-"}) {
            upstream.streaming(form.equals("stream-")).on("tools/call", (params, say) -> {
                say.accept("'method': 'notifications/message', 'params': {'level': 'error', 'data': 'result'}");
                return REPLIES.get(params.get("name").asText().replace(form, ""));
            });
            REPLIES.keySet()
                    .forEach(tool -> talk.open("tools/call", "'name': '" + prefix + form + tool + "'")
                            .rest());
            Map.of(
                            "fine",
                            "ok",
                            "plain",
                            "ok",
                            "fails",
                            "tool_error",
                            "breaks",
                            "rpc_error",
                            "long",
                            "tool_error",
                            "huge",
                            path.aggregate ? "tool_error" : "unknown")
                    .forEach((tool, result) -> expected.put(prefix + form + tool, "answered " + result));
        }

        await().atMost(SOON).untilAsserted(() -> assertThat(results()).containsAllEntriesOf(expected));
    }

    @Test
    void aBatchHasItsWorstResultAndANotificationHasNone() {
        begin(CallPath.RELAY_WITH_A_SESSION);
        upstream.on(
                "tools/call", (params, say) -> REPLIES.get(params.get("name").asText()));
        String call = "{'jsonrpc': '2.0', 'id': '%s', 'method': 'tools/call', 'params': {'name': '%<s'}}";

        talk.post("[" + call.formatted("fails") + ", " + call.formatted("plain") + "]")
                .send();

        await().atMost(SOON)
                .untilAsserted(() -> assertThat(results())
                        .containsEntry("batch", "answered tool_error")
                        .containsEntry("notifications/initialized", "answered "));
    }

    private Map<String, String> results() {
        Map<String, String> byName = new HashMap<>();
        events("route=" + slug + "&type=call.completed").stream()
                .map(event -> event.at("/data/call"))
                .forEach(call -> byName.put(
                        call.path("name").asText(call.path("method").asText()),
                        call.get("outcome").asText() + " " + call.path("result").asText()));
        return byName;
    }
}
