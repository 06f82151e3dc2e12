package dev.keyway.standalone.rules;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.samples.SampleProvider;
import dev.keyway.standalone.support.CallPath;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.standalone.support.PortalUser;
import dev.keyway.standalone.support.RuleStack;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Testing and replaying personas and rules, in the API and in the portal. */
class BeforeEnforcingTest extends RuleStack {
    @Test
    void aTestExplainsTheDecisionAndCallsNothing() {
        begin(CallPath.STATELESS_RELAY);
        String approve = refundRule("'effect': 'approve', 'when': 'args.amount > 500'");
        String deny = refundRule("'effect': 'deny', 'when': '!(\\u0027support\\u0027 in subject.groups)'");
        refundRule("'effect': 'deny', 'mode': 'log'");
        String who = "'subject': '" + member("support").account() + "@example.com', ";

        TestResponse small = test(who + "'arguments': {'amount': 500}");
        assertThat(small.at("/decision")).as(small.body()).isEqualTo("allow");
        TestResponse large = test(who + "'arguments': {'amount': 501}");
        assertThat(large.at("/decision") + " " + large.at("/why")).startsWith("approve The rule " + approve);
        assertThat(large.json().get("rules")).hasSize(3);
        assertThat(test("'groups': ['eng'], 'arguments': {'amount': 501}").at("/why"))
                .contains(deny);
        assertThat(test(who + "'arguments': {}").at("/why")).contains("cannot be evaluated", "no key \"amount\"");
        assertThat(test(who + "'arguments': {'amount': 1, 'amount': 2}").at("/why"))
                .contains("twice");
        assertThat(test(who + "'rules': [{'name': 'draft', 'tools': '*', 'effect': 'step_up'}]")
                        .at("/decision"))
                .isEqualTo("step_up");
        assertThat(test("'subject': 'nobody@example.com'").at("/detail")).contains("Nobody with");
        assertThat(test(who + "'argumets': {}").at("/detail")).contains("Did you mean \"arguments\"");
        persona("'groups': ['*'], 'allow': ['" + connection + "__read']");
        assertThat(test(who + "'arguments': {'amount': 1}").at("/why")).contains("No persona");
        assertThat(calls()).isZero();
    }

    @Test
    void aReplayReportsWhoWouldHaveBeenStoppedAndWhatItCannotJudge() {
        begin(CallPath.RELAYED_AGGREGATE);
        Instant since = CLOCK.instant();
        put(
                "routes/" + slug,
                "{'connections': ['" + connection + "'], 'tools': {'" + connection + "__read': {'name': 'look'}}}");
        TextBrowser member = member("finance");
        McpTestClient other = talk(member, slug, McpTestClient.Era.STATELESS);
        Stream.of(talk, talk, talk, other).forEach(caller -> assertRan(refund(caller, "{}")));
        Stream.of(talk, other, other).forEach(caller -> assertRan(caller.call("look")));
        awaitEvents("call.completed", 7);
        String tools = "'tools': ['" + connection + "__refund']";

        JsonNode report = TestRequest.json(
                        "POST",
                        ORIGIN + "/api/v1/admin/policy/replay",
                        ("{'since': '" + since + "', "
                                        + "'personas': [{'name': 'all', 'groups': '*', 'allow': '*'}, {'name': 'f', 'groups': 'finance', 'deny': '"
                                        + connection + "__read'}], 'rules': ["
                                        + "{'name': 'fresh', " + tools
                                        + ", 'effect': 'step_up', 'mode': 'log', 'when': '!(\\u0027finance\\u0027 in subject.groups) && now >= timestamp(\\u00272020-01-01T00:00:00Z\\u0027)'},"
                                        + "{'name': 'never', " + tools
                                        + ", 'effect': 'deny', 'when': 'now < timestamp(\\u00272020-01-01T00:00:00Z\\u0027)'},"
                                        + "{'name': 'big', " + tools
                                        + ", 'effect': 'deny', 'when': 'args.amount > 500'},"
                                        + "{'name': 'cards', 'tools': '" + connection
                                        + "__*', 'effect': 'redact', 'patterns': 'jwt'}]}")
                                .replace('\'', '"'))
                .bearer(AUDITOR_KEY)
                .send()
                .json();

        assertThat(report.path("stops")
                        .valueStream()
                        .map(stop -> Stream.of("subject_name", "tool", "rule", "effect", "calls")
                                .map(key -> stop.path(key).asText())
                                .toList()))
                .as(report.toString())
                .containsExactly(
                        List.of(browser.account(), connection + "__refund", "fresh", "step_up", "3"),
                        List.of(member.account(), connection + "__read", "", "deny", "2"));
        assertThat(Stream.of("calls", "stopped", "complete")
                        .map(key -> report.get(key).asText()))
                .containsExactly("7", "5", "true");
        assertThat(report.get("not_judged")
                        .valueStream()
                        .map(rule -> rule.get("rule").asText() + " " + rule.get("calls")))
                .containsExactly("big 4", "cards 5");
        assertThat(admin(
                                "POST",
                                "policy/replay",
                                "{'rules': [{'name': 'a', 'tools': '*', 'effect': 'deny', 'when': '1 +'}]}")
                        .at("/detail"))
                .contains("rules[0].when", "column 4");
        talk.tools();
        eventually(() -> admin(
                        "POST",
                        "policy/replay",
                        "{'rules': [{'name': 'a', 'tools': '" + connection + "__refnd', 'effect': 'deny'}]}")
                .at("/warnings/0")
                .contains("matches none of the tools"));
        assertRan(refund("{}"));
    }

    @Test
    void thePortalShowsTheReplayBeforeItSaves() {
        begin(CallPath.STATELESS_RELAY);
        assertRan(refund("{}"));
        awaitEvents("call.completed", 2);
        PortalUser operator = PortalUser.named(SampleProvider.ADMIN);
        String name = refundRule("'effect': 'deny', 'mode': 'log'");
        String persona = persona("'groups': ['*'], 'allow': ['*']");

        TestResponse replayed = operator.submit(
                operator.open("/portal/admin/rules/" + name), "/rules/" + name + "$", "mode", "enforce");
        assertThat(replayed.text())
                .contains(
                        "Nothing is saved yet", "would have stopped 1 of", browser.account(), connection + "__refund");
        assertThat(admin("rules/" + name).at("/mode")).isEqualTo("log");
        TestResponse edited = operator.submit(replayed, "/rules/" + name + "$", "when", "args.a > 1");
        assertThat(edited.text())
                .as("another draft is replayed again")
                .contains("cannot be judged", "looked at 1 call");
        assertThat(operator.submit(edited, "/rules/" + name + "$").text()).contains("Saved.", "args.a > 1");
        assertThat(admin("rules/" + name).at("/mode")).isEqualTo("enforce");

        assertThat(operator.submit(
                                operator.open("/portal/admin/personas/" + persona),
                                "/personas/" + persona + "$",
                                "deny",
                                connection + "__*")
                        .text())
                .contains("would have stopped 1 of");
        assertThat(admin("personas/" + persona).json().get("deny")).isEmpty();

        PortalUser auditor = PortalUser.named(SampleProvider.AUDITOR);
        assertThat(auditor.submit(
                                auditor.open("/portal/admin/rules"),
                                "#test",
                                "tool",
                                connection + "__refund",
                                "arguments",
                                "{\"a\": 2}")
                        .text())
                .contains("The rule " + name + " applies");
    }

    @Test
    void eachChangeOfARuleIsAnEvent() {
        begin(CallPath.STATELESS_RELAY);
        String name = refundRule("'effect': 'step_up'");
        put("rules/" + name, admin("rules/" + name).body().replace("300s", "1m"));

        List<JsonNode> changes = await().atMost(SOON)
                .until(
                        () -> events("type=catalog.changed").stream()
                                .map(event -> event.get("data"))
                                .filter(data -> data.path("rule").asText().equals(name))
                                .toList(),
                        found -> found.size() == 2);
        assertThat(changes.get(1).get("changes"))
                .hasToString("[{\"key\":\"max_age\",\"before\":\"300s\",\"after\":\"60s\"}]");
    }

    private TestResponse test(String members) {
        return admin("POST", "rules/test", "{'tool': '" + connection + "__refund', " + members + "}");
    }
}
