package dev.keyway.standalone.rules;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.contracts.catalog.Persona;
import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleRequest;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.CallPath;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.standalone.support.RuleStack;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TextBrowser;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The effect external. */
class ExternalRuleTest extends RuleStack {
    private final PolicyEngine engine = new PolicyEngine();

    @BeforeEach
    void addRule() {
        begin(CallPath.STATELESS_RELAY);
        refundRule("'effect': 'external', 'timeout': '1s', 'url': '" + engine.url() + "'");
        engine.permits = true;
    }

    @AfterEach
    void stopEngine() {
        engine.close();
    }

    @Test
    void theEngineIsAskedWhoDoesWhatToWhichTool() {
        TextBrowser person = member("eng");
        McpTestClient own = talk(person, slug, McpTestClient.Era.STATELESS);

        assertRan(refund(own, "{'amount': 1.50}"));

        SampleRequest asked = engine.last(PolicyEngine.PATH);
        assertThat(asked.json()).isEqualTo(TestRequest.parse("""
            {"subject": {"type": "user", "id": "%s", "properties": {"email": "%s@example.com", "groups": ["eng"], "machine": false}},
             "action": {"name": "tools/call"},
             "resource": {"type": "tool", "id": "%s__refund", "properties": {"name": "refund", "connection": "%3$s", "arguments": {"amount": 1.50}}},
             "context": {"client": "%s", "route": "%3$s", "time": %s}}
            """.formatted(
                        subject(person),
                        person.account(),
                        connection,
                        own.client.id(),
                        asked.json().at("/context/time"))));
        assertThat(asked.header("X-Request-ID")).isNotEmpty();
        assertThat(asked.headers().toString()).doesNotContain(own.client.accessToken());
        assertThat(refusal(refund("{'a': 1, 'a': 2}")).reason()).isEqualTo("ambiguous_arguments");
    }

    @Test
    void anythingButAYesInTimeDenies() {
        String yes = "{\"decision\": true}";
        List<LoopbackServer.Handler> answers = List.of(
                request -> SampleResponse.json(500, yes),
                request -> SampleResponse.json(200, "{\"decision\": \"true\"}"),
                request -> SampleResponse.json(200, "{\"decision\": false, \"decision\": true}"),
                request -> SampleResponse.json(200, "{}"),
                request -> SampleResponse.text(200, "text/html", "true"),
                request -> SampleResponse.json(200, yes + " ".repeat(100_000)),
                request -> SampleResponse.empty(307).with("Location", engine.url()),
                request -> new SampleResponse(200, Map.of(), -1, out -> {
                    out.flush();
                    Thread.sleep(1500);
                    out.write(yes.getBytes(UTF_8));
                }));

        for (LoopbackServer.Handler answer : answers) {
            engine.script(PolicyEngine.PATH, answer);
            assertThat(refusal(refund("{}")).reason()).isEqualTo("policy_engine_unavailable");
        }
        engine.close();
        assertThat(refusal(refund("{}")).reason()).isEqualTo("policy_engine_unavailable");
        assertThat(calls()).isZero();
    }

    @Test
    void aCallThatHasWaitedIsPutToTheEngineAgain() {
        begin(CallPath.BRIDGE_TO_AN_OLDER_UPSTREAM);
        refundRule("'effect': 'external', 'url': '" + engine.url() + "'");
        upstream.forgetSessions(404);
        upstream.script(ScriptedMcp.PATH, 1, request -> {
            engine.permits = false;
            Thread.sleep(1100);
            return upstream.original(ScriptedMcp.PATH).handle(request);
        });

        assertThat(refusal(refund("{}")).reason()).isEqualTo("rule_denied");
        assertThat(calls()).as("only the attempt in the session that was gone").isOne();
    }

    @Test
    void groupsThatCouldNotBeReadAreNotSentAsNone() {
        TextBrowser person = member(Persona.UNKNOWN_GROUPS);

        assertThat(refusal(refund(talk(person, slug, McpTestClient.Era.STATELESS), "{}"))
                        .reason())
                .isEqualTo("unknown_groups");
        assertThat(engine.requests(PolicyEngine.PATH)).isEmpty();
    }
}
