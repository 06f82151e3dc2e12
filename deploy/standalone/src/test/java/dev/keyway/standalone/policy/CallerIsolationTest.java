package dev.keyway.standalone.policy;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.contracts.Service;
import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.testkit.JsonRpcMessageStream;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TextBrowser;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What one caller does changes nothing for the others. */
class CallerIsolationTest extends McpStack {
    @Test
    void badTokensAreAllCountedButOnlyTheFirstOfAnAddressBecomeEvents() {
        String slug = relay(upstream(ScriptedMcp.Era.OLDER, "t"), "");
        McpTestClient talk = talk(slug, McpTestClient.Era.OLDER);
        BiConsumer<String, Integer> guess = (address, times) -> IntStream.range(0, times)
                .forEach(any -> assertThat(talk.post("{}")
                                .bearer("x")
                                .header("X-Forwarded-For", address)
                                .send()
                                .status())
                        .isEqualTo(401));

        guess.accept("192.0.2.1", 150);
        guess.accept("192.0.2.2", 1);
        talk.call("t");

        eventually(() -> events("route=" + slug).toString().contains("tools/call")
                && events("route=" + slug).toString().contains("192.0.2.2"));
        int kept = events("actor=anonymous&route=" + slug).size();
        assertThat(kept).isBetween(31, 60);
        assertThat(TestRequest.get("http://"
                                + KEYWAY.config().deployment().of(Service.PROXY).listen() + "/metrics")
                        .send()
                        .body())
                .contains("keyway_calls_total{outcome=\"denied\",route=\"" + slug + "\"} 151")
                .containsPattern("keyway_call_events_suppressed_total(\\{.*})? [1-9]");
    }

    @Test
    void onePersonsBadInitializeEndsNobodyElsesSession() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "t");
        LoopbackServer.Handler older = upstream.original(ScriptedMcp.PATH);
        LoopbackServer.Handler newer = upstream(ScriptedMcp.Era.STATELESS, "t").original(ScriptedMcp.PATH);
        upstream.script(
                ScriptedMcp.PATH,
                request -> request.body().contains("nonsense")
                        ? SampleResponse.empty(400)
                        : (request.header("Mcp-Method").isEmpty() ? older : newer).handle(request));
        String slug = relay(upstream, "");
        McpTestClient talk = talk(slug, McpTestClient.Era.OLDER);

        new McpTestClient(client(slug).signIn(TextBrowser.ofSomeone(), "later"), McpTestClient.Era.OLDER, "{}")
                .ask("initialize", "'protocolVersion': 'nonsense'");

        assertThat(talk.text("t")).isEqualTo("ran t");
        assertThat(talk.begin().at("/capabilities").has("tasks"))
                .as("it is still relayed")
                .isTrue();
    }

    @ParameterizedTest
    @ValueSource(ints = {403, 429, 500})
    void aProbeThatFailsForOnePersonSaysNothingAboutTheOthers(int status) {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.STATELESS, "t");
        String slug = relay(upstream, "");
        McpTestClient talk = new McpTestClient(signedIn(slug), McpTestClient.Era.STATELESS, "{}");
        McpTestClient unlucky = new McpTestClient(
                client(slug).signIn(TextBrowser.ofSomeone(), "later"), McpTestClient.Era.STATELESS, "{}");
        upstream.replyOnce("server/discover", SampleResponse.empty(status));

        // Keyway answers this itself, so no failed handshake corrects the guess.
        unlucky.post("{'jsonrpc': '2.0', 'method': 'notifications/x'}")
                .header("Mcp-Protocol-Version", "2026-07-28")
                .send();

        assertThat(upstream.received("server/discover")).hasSize(1);
        assertThat(talk.text("t")).isEqualTo("ran t");
    }

    @Test
    void onePersonsRefusedRequestMakesNobodyElseProbeAgain() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.STATELESS, "t");
        String slug = relay(upstream, "");
        McpTestClient talk = talk(slug, McpTestClient.Era.STATELESS);
        McpTestClient other = talk(TextBrowser.ofSomeone(), slug, McpTestClient.Era.STATELESS);
        int probes = upstream.received("server/discover").size();
        upstream.replyOnce("x/bad", SampleResponse.empty(400));

        other.ask("x/bad", "");

        assertThat(talk.text("t")).isEqualTo("ran t");
        assertThat(upstream.received("server/discover")).hasSize(probes);
    }

    @Test
    void onePersonCannotTakeAnUpstreamsLastPlaces() {
        CountDownLatch finish = new CountDownLatch(1);
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "t").streaming(true);
        upstream.on("x/hold", (params, say) -> {
            finish.await();
            return "'result': {}";
        });
        String slug = relay(upstream, ", 'max_concurrent': 20");
        McpTestClient greedy = talk(slug, McpTestClient.Era.OLDER);
        McpTestClient other = talk(TextBrowser.ofSomeone(), slug, McpTestClient.Era.OLDER);
        try {
            List<JsonRpcMessageStream> held =
                    Stream.generate(() -> greedy.open("x/hold", "")).limit(20).toList();

            assertThat(other.text("t")).isEqualTo("ran t");
            assertError(held.get(19).last(), -32603, "max_concurrent", "kept for other");
        } finally {
            finish.countDown();
        }
    }

    @Test
    void onlyTheFirstFailedSignInsOfAnAddressBecomeEvents() {
        BiConsumer<String, Integer> fail = (address, times) -> IntStream.range(0, times)
                .forEach(any -> assertThat(TestRequest.get(ORIGIN + "/oauth/callback?state=x")
                                .header("X-Forwarded-For", address)
                                .send()
                                .status())
                        .isEqualTo(400));

        fail.accept("192.0.2.3", 150);
        fail.accept("192.0.2.4", 1);

        eventually(() -> events("type=login.failed").toString().contains("192.0.2.4"));
        assertThat(events("type=login.failed"))
                .filteredOn(event -> event.toString().contains("192.0.2.3"))
                .hasSizeBetween(60, 90);
    }
}
