package dev.keyway.standalone.rules;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.standalone.support.CallPath;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.standalone.support.RuleStack;
import dev.keyway.testkit.JsonRpcMessageStream;
import dev.keyway.testkit.TextBrowser;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What a condition sees, and what a denial does. */
class DenyRuleTest extends RuleStack {
    @Test
    void aRuleGoesByTheUpstreamsNameHoweverItIsSpelled() {
        begin(CallPath.RELAY_WITH_A_SESSION);
        String rule = refundRule("'effect': 'deny', 'when': 'args.amount > 500'");

        for (String name : List.of("refund", "REFUND", " refund ", "refund\\u0000x")) {
            assertThat(refusal(talk.ask("tools/call", "'name': '" + name + "', 'arguments': {'amount': 500.5}"))
                            .rule())
                    .isEqualTo(rule);
        }
        route(slug, ", 'tools': {'" + connection + "__refund': {'name': 'pay'}}");
        assertThat(refusal(talk.ask("tools/call", "'name': 'pay', 'arguments': {'amount': 501}"))
                        .text())
                .isEqualTo("The rule " + rule + " denies this call.");
        assertThat(refusal(talk.call("pay")).text()).contains("cannot be evaluated", "no key \"amount\"");
        assertThat(refusal(talk.ask(
                                "tools/call",
                                "'name': 'pay', 'arguments': {'amount': 501, 'note': '" + "x".repeat(100_000) + "'}"))
                        .rule())
                .isEqualTo(rule);
        assertThat(calls()).isZero();
        assertRan(talk.ask("tools/call", "'name': 'pay', 'arguments': {'amount': 500}"));

        assertThat(awaitEvents("call.denied", 7))
                .allSatisfy(event -> assertThat(List.of(
                                event.get("reason").asText(), event.get("rule").asText()))
                        .containsExactly("rule_denied", rule));
    }

    @Test
    void argumentsThatAnUpstreamCouldReadDifferentlyAreRefusedOnlyWhereARuleReadsThem() {
        begin(CallPath.RELAY_WITH_A_SESSION);
        refundRule("'effect': 'deny', 'when': 'has(args.amount) && args.amount > 500'");

        for (String arguments : List.of(
                "{'amount': 900, 'amount': 1}",
                "{'amount': 1, 'Amount': 900}",
                "{'AMOUNT': 900}",
                "'{}'",
                "{'amount': 1}, 'Arguments': {'amount': 900}",
                "{'amount': 1}, 'arguments': {'amount': 900}")) {
            assertThat(refusal(refund(arguments)).reason()).as(arguments).isEqualTo("ambiguous_arguments");
        }
        assertThat(calls()).isZero();
        assertRan(talk.ask("tools/call", "'name': 'read', 'arguments': {'a': 1, 'a': 2}"));
    }

    @Test
    void aDenyWinsAndNobodyIsAskedToApprove() {
        begin(CallPath.STATELESS_RELAY);
        refundRule("'effect': 'approve'");
        refundRule("'effect': 'step_up'");
        refundRule("'effect': 'deny'");

        assertThat(refusal(refund("{}")).effect()).isEqualTo("deny");
        assertThat(admin("approvals?subject=" + subject(browser)).json().get("items"))
                .isEmpty();
    }

    @ParameterizedTest
    @EnumSource(names = {"STATELESS_RELAY", "BRIDGED_AGGREGATE"})
    void onlyARuleThatReadsNoArgumentsHidesATool(CallPath path) {
        begin(path);
        rule("'tools': ['" + connection + "__read'], 'effect': 'deny', 'when': 'true || has(args.a)'");
        refundRule("'effect': 'deny', 'when': '!(\\u0027finance\\u0027 in subject.groups)'");

        assertThat(talk.tools()).containsExactly(prefix + "read");
        assertThat(talk(member("finance"), slug, path.client).tools())
                .containsExactlyInAnyOrder(prefix + "refund", prefix + "read");
    }

    @Test
    void aConditionSeesTheCallerAndOnlyAVerifiedAddress() {
        begin(CallPath.STATELESS_RELAY);
        TextBrowser person = member("eng");
        McpTestClient own = talk(person, slug, McpTestClient.Era.STATELESS);
        refundRule(
                "'effect': 'deny', 'when': '[subject.email, subject.id, client.id, route, tool.connection, tool.name] != args.all'");
        String seen = Stream.of(
                        person.account() + "@example.com", subject(person), own.client.id(), slug, connection, "refund")
                .map(text -> "'" + text + "'")
                .toList()
                .toString();

        assertRan(refund(own, "{'all': " + seen + "}"));
        assertThat(refusal(refund("{'all': " + seen + "}")).text()).contains("no verified email address");
    }

    @Test
    void annotationsAreThoseThatWerePinned() {
        begin(CallPath.STATELESS_RELAY);
        rule("'tools': ['" + connection + "__*'], 'effect': 'deny', 'when': '!tool.annotations.readOnlyHint'");
        String list =
                "{'tools': [{'name': 'refund', 'annotations': {'readOnlyHint': %s}}, {'name': 'read', 'annotations': {'readOnlyHint': true}}]}";
        upstream.result("tools/list", list.formatted(false));

        assertThat(refusal(talk.call("read")).text()).contains("no pinned definition");
        assertThat(talk.tools()).containsExactly("refund", "read");
        eventually(() -> talk.call("read").toString().contains("ran read"));

        upstream.result("tools/list", list.formatted(true));
        talk.tools();
        String changed =
                awaitEvents("tool.changed", 1).get(0).at("/tool/fingerprint").asText();
        assertThat(refusal(talk.call("refund")).reason()).isEqualTo("rule_denied");

        assertThat(admin("POST", "connections/" + connection + "/tools/" + changed + "/approve", "")
                        .status())
                .isLessThan(300);
        eventually(() -> talk.call("refund").toString().contains("ran refund"));

        put(
                "connections/" + connection,
                "{'url': '" + upstream.url() + "', 'auth': {'mode': 'none'}, 'pinning': 'off'}");
        assertThat(refusal(talk.call("read")).text()).contains("no pinned definition");
    }

    @ParameterizedTest
    @ValueSource(strings = {"'deny', 'when': 'has(args.a)'", "'redact', 'patterns': ['secret']"})
    void aCallThatRunsIsStoppedWhenARuleOnItIsAdded(String effect) {
        begin(CallPath.STATELESS_RELAY);
        CountDownLatch added = new CountDownLatch(1);
        upstream.streaming(true).on("tools/call", (params, say) -> {
            say.accept("'method': 'x/working', 'params': {}");
            added.await();
            return "'result': {'content': [{'type': 'text', 'text': 'ran secret'}]}";
        });
        JsonRpcMessageStream covered = talk.open("tools/call", "'name': 'refund', 'arguments': {'a': 1}");
        JsonRpcMessageStream other = talk.open("tools/call", "'name': 'read'");
        Stream.of(covered, other).forEach(JsonRpcMessageStream::next);

        refundRule("'effect': " + effect);

        assertError(covered.next(), -32602, "Keyway stopped this call");
        added.countDown();
        assertRan(other.last());
    }

    @Test
    void aHeldCallDoesNotGoOnPastARuleThatCameMeanwhile() {
        begin(CallPath.BRIDGE_TO_AN_OLDER_UPSTREAM);
        upstream.streaming(true).on("tools/call", (params, say) -> {
            say.accept("'id': 'q', 'method': 'sampling/createMessage', 'params': {}");
            return "'result': {'secret': " + upstream.awaitResponse() + "}";
        });
        JsonNode asked = talk.call("refund").get("result");

        refundRule("'effect': 'redact', 'patterns': ['secret']");

        assertError(
                talk.ask(
                        "tools/call",
                        "'name': 'refund', 'requestState': " + asked.get("requestState") + ", 'inputResponses': {'"
                                + asked.get("inputRequests").fieldNames().next() + "': {}}"),
                -32602,
                "A rule on this call changed");
    }
}
