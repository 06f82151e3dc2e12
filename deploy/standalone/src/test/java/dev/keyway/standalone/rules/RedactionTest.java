package dev.keyway.standalone.rules;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.CallPath;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.standalone.support.RuleStack;
import dev.keyway.testkit.JsonRpcMessageStream;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedMcp;
import java.io.FilterOutputStream;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The effect redact, and the removal of Keyway's own credential from replies. */
class RedactionTest extends RuleStack {
    private static final String CARD = "4111111111111111";
    private static final String CARDS =
            "'effect': 'redact', 'patterns': ['\\\\b\\\\d{16}\\\\b'], 'replacement': '$1\\\\'";
    private static final String KEY = "key/0123456789=abcdef";

    @ParameterizedTest
    @EnumSource(names = {"RELAY_WITH_A_SESSION", "STATELESS_RELAY", "BRIDGE_TO_A_NEWER_UPSTREAM"})
    void noFormOfAReplyCarriesAMatchPast(CallPath path) {
        begin(path);
        refundRule(CARDS);
        String escaped = "\\u0034" + CARD.substring(1);

        upstream.result(
                "tools/call",
                "{'content': [], 'structuredContent': {'" + escaped + "': ['" + "x ".repeat(50_000) + CARD + "']}}");
        assertThat(refund("{}").at("/result/structuredContent/$1\\/0").asText()).endsWith(" x $1\\");
        upstream.on(
                "tools/call",
                (params, say) -> "'error': {'code': -1, 'message': 'No " + escaped + "', 'data': '" + CARD + "'}");
        assertThat(refund("{}").get("error"))
                .hasToString("{\"code\":-1,\"message\":\"No $1\\\\\",\"data\":\"$1\\\\\"}");
        for (SampleResponse reply : List.of(
                SampleResponse.json(
                        500,
                        "{\"jsonrpc\": \"2.0\", \"id\": null, \"error\": {\"code\": -1, \"message\": \"" + CARD
                                + "\"}}"),
                SampleResponse.text(500, "text/plain", CARD),
                SampleResponse.json(200, "{\"result\": " + CARD))) {
            upstream.replyOnce("tools/call", reply);
            assertThat(talk.request("tools/call", "'name': 'refund'").send().body())
                    .contains("error")
                    .doesNotContain(CARD);
        }
    }

    @Test
    void whatCannotBeTiedToACallGetsEveryRuleOfItsConnection() {
        begin(CallPath.RELAY_WITH_A_SESSION);
        refundRule(CARDS + ", 'when': 'args.a > 1'");
        upstream.result("tasks/result", "{'content': [{'type': 'text', 'text': '" + CARD + "'}]}");

        assertThat(talk.ask("tasks/result", "'taskId': 't'").toString())
                .contains("$1")
                .doesNotContain(CARD);
        upstream.script(
                ScriptedMcp.PATH,
                request -> SampleResponse.text(
                        200,
                        "text/event-stream",
                        ": " + CARD + "\n\nevent: other\ndata: " + CARD + "\n\nid: 8\n: " + CARD
                                + "\ndata: {\"jsonrpc\": \"2.0\", \"id\": 1, \"result\": {\"a\": \"" + CARD
                                + "\"}}\n\n"));
        assertThat(new JsonRpcMessageStream(talk.http("GET", "").header("Last-Event-ID", "7"))
                        .last()
                        .at("/result/a")
                        .asText())
                .isEqualTo("$1\\");
    }

    @ParameterizedTest
    @EnumSource(names = {"RELAY_WITH_A_SESSION", "BRIDGED_AGGREGATE"})
    void resourcesAndStreamsThatListenAreRedactedButListsAreNot(CallPath path) {
        begin(path);
        rule("'tools': ['" + connection + "__*'], " + CARDS);
        upstream.tools(CARD);
        upstream.result("resources/read", "{'contents': [{'uri': 'file:///a', 'text': '" + CARD + "'}]}");

        assertThat(talk.tools()).containsExactly(prefix + CARD);
        assertThat(talk.ask("resources/read", "'uri': '" + (path.aggregate ? "keyway:" + prefix : "") + "file:///a'")
                        .at("/result/contents/0/text")
                        .asText())
                .isEqualTo("$1\\");
        try (JsonRpcMessageStream stream = talk.listen()) {
            eventually(() -> upstream.openStreams() > 0);
            upstream.announce(
                    "'method': 'notifications/message', 'params': {'level': 'error', 'data': '" + CARD + "'}");
            assertThat(stream.next().at("/params/data").asText()).isEqualTo("$1\\");
        }
    }

    @ParameterizedTest
    @EnumSource
    void whereverAReplyIsReadTheCredentialIsRemoved(CallPath path) {
        upstream = upstream(path.upstream, "t");
        connection = add(
                "connections",
                "name",
                "'route': true, 'url': '" + upstream.url()
                        + "', 'auth': {'mode': 'headers', 'headers': {'Authorization': 'Token " + KEY
                        + "', 'X-Keyspace': 'example-tenant'}}");
        if (path == CallPath.RELAY_WITH_A_SESSION || path == CallPath.STATELESS_RELAY) {
            rule("'tools': ['" + connection + "__t'], " + CARDS);
        }
        talk = talk(path.aggregate ? aggregate("", connection) : connection, path.client);
        String tool = path.aggregate ? connection + "__t" : "t";

        for (String spelling :
                List.of(KEY, KEY.replace("/", "\\/"), KEY.replace("=", "\\u003d"), KEY.replace("=", "\\\\u003d"))) {
            upstream.streaming(false)
                    .result(
                            "tools/call",
                            "{'content': [{'type': 'text', 'text': 'example-tenant sent " + spelling + ".'}]}");
            assertThat(talk.text(tool)).isEqualTo("example-tenant sent [secret].");
            upstream.streaming(true)
                    .on("tools/call", (params, say) -> "'error': {'code': -1, 'message': 'Bad " + spelling + "'}");
            assertError(talk.call(tool), -1, "Bad [secret]");
        }
    }

    @Test
    void anOldServersEndpointKeepsItsKeyAndItsStreamLosesEachCredentialOfTheSession() {
        upstream = upstream(ScriptedMcp.Era.SSE, "t");
        String settings = "'url': '" + upstream.url()
                + "', 'transport': 'sse', 'auth': {'mode': 'headers', 'headers': {'X-Api-Key': '%s'}}";
        upstream.script(ScriptedMcp.PATH, request -> {
            SampleResponse stream = upstream.original(ScriptedMcp.PATH).handle(request);
            return new SampleResponse(
                    200,
                    stream.headers(),
                    -1,
                    out -> stream.body().writeTo(new FilterOutputStream(out) {
                        @Override
                        public void write(byte[] bytes) throws IOException {
                            out.write(new String(bytes, UTF_8)
                                    .replace("?session=", "?key=first-key-0123&session=")
                                    .getBytes(UTF_8));
                        }
                    }));
        });
        connection = add("connections", "name", "'route': true, " + settings.formatted("first-key-0123"));
        talk = talk(connection, McpTestClient.Era.OLDER);
        upstream.result("tools/call", "{'content': [{'type': 'text', 'text': 'first-key-0123 second-key-0123'}]}");

        assertThat(talk.text("t")).isEqualTo("[secret] second-key-0123");
        assertThat(upstream.last("/messages").parameter("key")).isEqualTo("first-key-0123");
        put("connections/" + connection, "{" + settings.formatted("second-key-0123") + "}");
        eventually(() -> talk.text("t").equals("[secret] [secret]"));
        assertThat(upstream.received("initialize"))
                .as("the session is the same")
                .hasSize(1);
    }

    @Test
    void aPersonsOAuthTokenIsRemovedFromAnErrorThatRepeatsIt() {
        ManualMcpClient client = signedIn(connection("'mode': 'user-oauth'"));
        client.upstreamAccount();
        UPSTREAM.script(
                "/mcp",
                request -> SampleResponse.json(
                        400,
                        "{\"jsonrpc\": \"2.0\", \"id\": 1, \"error\": {\"code\": -1, \"message\": \"Bad "
                                + request.bearer() + "\"}}"));

        assertThat(client.whoami().at("/error/message")).isEqualTo("Bad [secret]");
    }
}
