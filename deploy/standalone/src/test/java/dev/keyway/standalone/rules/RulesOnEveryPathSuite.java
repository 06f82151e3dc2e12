package dev.keyway.standalone.rules;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.standalone.support.CallPath;
import dev.keyway.standalone.support.RuleStack;
import dev.keyway.testkit.JsonRpcMessageStream;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import io.micronaut.context.ApplicationContext;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Each effect holds on each path of the proxy. */
class RulesOnEveryPathSuite extends RuleStack {
    private static final String SECRET = "4111111111111111";

    private final PolicyEngine engine = new PolicyEngine();

    @AfterEach
    void stopEngine() {
        engine.close();
    }

    @ParameterizedTest
    @EnumSource
    void eachEffectStopsOrChangesItsCall(CallPath path) {
        begin(path);
        addRules();
        upstream.streaming(true).on("tools/call", (params, say) -> {
            say.accept("'method': 'x/working', 'params': {'note': '" + SECRET + "'}");
            return "'result': {'content': [{'type': 'text', 'text': 'ran " + SECRET + "'}]}";
        });

        JsonNode denied = refund("{'kind': 'deny'}");
        assertThat(denied.at("/result/isError").asBoolean()).isTrue();
        assertThat(refusal(denied).text()).isEqualTo("Try a smaller one.");
        assertThat(refusal(refund("{'kind': 'external'}")).effect()).isEqualTo("external");
        Refusal stale = refusal(refund("{'kind': 'step_up'}"));
        Refusal waiting = refusal(refund("{'kind': 'approve'}"));
        assertThat(calls()).isZero();

        assertThat(browser.open(stale.url()).text()).contains("You have signed in again");
        assertThat(browser.decide(browser.open(waiting.url()), "approve").text())
                .contains("The call is approved");
        engine.permits = true;
        Stream.of("step_up", "approve", "external").forEach(kind -> assertRan(refund("{'kind': '" + kind + "'}")));
        assertThat(refusal(refund("{'kind': 'approve'}")).url()).isNotEqualTo(waiting.url());
        assertThat(calls()).isEqualTo(3);

        assertThat(talk.open("tools/call", "'name': '" + prefix + "refund', 'arguments': {'kind': 'redact'}")
                        .rest())
                .hasSize(2)
                .allSatisfy(message ->
                        assertThat(message.toString()).contains("[redacted]").doesNotContain(SECRET));
        assertThat(talk.text(prefix + "read")).contains(SECRET);
    }

    @ParameterizedTest
    @EnumSource(names = {"RELAY_WITH_A_SESSION", "BRIDGE_TO_A_NEWER_UPSTREAM", "BRIDGED_AGGREGATE"})
    void eachPartOfABatchMeetsItsRules(CallPath path) {
        begin(path);
        addRules();
        upstream.result("tools/call", "{'content': [{'type': 'text', 'text': '" + SECRET + "'}]}");
        List<String> kinds = List.of("deny", "external", "step_up", "approve", "redact");

        Map<String, JsonNode> responses = new JsonRpcMessageStream(talk.post(kinds.stream()
                        .map(kind ->
                                "{'jsonrpc': '2.0', 'id': '%s', 'method': 'tools/call', 'params': {'name': '%srefund', 'arguments': {'kind': '%1$s'}}}"
                                        .formatted(kind, prefix))
                        .toList()
                        .toString()))
                .rest().stream()
                        .collect(Collectors.toMap(message -> message.get("id").asText(), message -> message));

        kinds.subList(0, 4)
                .forEach(kind ->
                        assertThat(refusal(responses.get(kind)).effect()).isEqualTo(kind));
        assertThat(responses.get("redact").at("/result/content/0/text").asText())
                .isEqualTo("[redacted]");
        assertThat(upstream.received("tools/call"))
                .singleElement()
                .satisfies(
                        sent -> assertThat(sent.json().findValuesAsText("kind")).containsExactly("redact"));
    }

    @Test
    void aCallWithoutAnIdMeetsThemToo() {
        begin(CallPath.RELAY_WITH_A_SESSION);
        addRules();

        for (String kind : List.of("deny", "external", "step_up", "approve")) {
            assertThat(talk.post(
                                    "{'jsonrpc': '2.0', 'method': 'tools/call', 'params': {'name': 'refund', 'arguments': {'kind': '"
                                            + kind + "'}}}")
                            .send()
                            .status())
                    .isEqualTo(403);
        }
        assertThat(calls()).isZero();
    }

    @Test
    void soDoesACallThatAnotherReplicaForwards() {
        begin(CallPath.BRIDGE_TO_SSE);
        addRules();
        upstream.result("tools/call", "{'content': [{'type': 'text', 'text': '" + SECRET + "'}]}");
        int port = TestPorts.next();

        try (ApplicationContext second = startProxy(port)) {
            talk.url = "http://127.0.0.1:" + port + "/mcp/" + slug;
            eventually(() -> TestRequest.get(talk.url).send().status() == 401);

            Stream.of("deny", "external", "step_up", "approve")
                    .forEach(kind -> assertThat(
                                    refusal(refund("{'kind': '" + kind + "'}")).effect())
                            .isEqualTo(kind));
            assertThat(refund("{'kind': 'redact'}").toString()).contains("[redacted]");
        }
        assertThat(calls()).isOne();
    }

    @ParameterizedTest
    @EnumSource(names = {"STATELESS_RELAY", "BRIDGE_TO_AN_OLDER_UPSTREAM", "BRIDGE_TO_A_NEWER_UPSTREAM"})
    void logModeRecordsAndChangesNothing(CallPath path) {
        begin(path);
        List<String> rules = Stream.of(
                        "'deny'",
                        "'approve'",
                        "'step_up'",
                        "'external', 'url': '" + engine.url() + "'",
                        "'redact', 'patterns': ['card-number']")
                .map(effect -> refundRule("'mode': 'log', 'when': 'args.a > 1', 'effect': " + effect))
                .toList();
        upstream.result("tools/call", "{'content': [{'type': 'text', 'text': 'ran " + SECRET + "'}]}");

        assertRan(refund("{'a': 1}"));
        assertThat(refund("{'a': 2}").toString()).contains("ran " + SECRET);
        assertThat(talk.tools()).contains("refund");

        List<JsonNode> matched = awaitEvents("rule.matched", 5);
        assertThat(matched).map(event -> event.get("rule").asText()).containsExactlyInAnyOrderElementsOf(rules);
        assertThat(matched)
                .map(event -> event.get("reason").asText())
                .containsExactlyInAnyOrder("deny", "approve", "step_up", "external", "redact");
        assertThat(matched).allMatch(event -> event.get("tool_name").asText().equals("refund"));
        assertThat(matched).noneMatch(event -> event.has("detail"));
        assertRan(refund("{}"));
        assertThat(awaitEvents("rule.matched", 10).subList(5, 10))
                .allMatch(event -> event.path("detail").asText().contains("could not be evaluated"));
        assertRan(refund("{'a': 1, 'a': 2}"));
        assertThat(admin("approvals?subject=" + subject(browser)).json().get("items"))
                .isEmpty();
    }

    private void addRules() {
        Map.of(
                        "deny",
                        ", 'message': 'Try a smaller one.'",
                        "external",
                        ", 'url': '" + engine.url() + "'",
                        "step_up",
                        "",
                        "approve",
                        "",
                        "redact",
                        ", 'patterns': ['card-number']")
                .forEach((effect, more) -> refundRule(
                        "'when': 'args.kind == \\u0027" + effect + "\\u0027', 'effect': '" + effect + "'" + more));
    }
}
