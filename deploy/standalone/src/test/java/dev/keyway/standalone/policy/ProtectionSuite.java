package dev.keyway.standalone.policy;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.testkit.JsonRpcMessageStream;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

/** Limits on clients and on upstreams. Each holds on a relayed call, which an older client makes here, and on a bridged one. */
class ProtectionSuite extends McpStack {
    private final ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "t");

    @Test
    void ratesAreCountedForEachSubjectAndForTheRoute() {
        String slug = relay(upstream, "");
        McpTestClient talk = talk(slug, McpTestClient.Era.OLDER);
        McpTestClient other = talk(TextBrowser.ofSomeone(), slug, McpTestClient.Era.OLDER);
        route(slug, ", 'rate_limit': {'per_subject': 2, 'total': 3}");
        String call = "{'jsonrpc': '2.0', 'id': 1, 'method': 'tools/call', 'params': {'name': 't'}}";

        assertThat(talk.post("[" + call + ", " + call + "]").send().status()).isEqualTo(200);
        TestResponse refused = talk.post(call).send();

        assertThat(refused.status()).isEqualTo(429);
        assertThat(Integer.parseInt(refused.header("Retry-After"))).isBetween(1, 30);
        assertError(refused.json(), -31029, "rate_limit.per_subject");
        assertThat(talk.post("{'jsonrpc': '2.0', 'id': 'q', 'result': {}}")
                        .send()
                        .status())
                .as("an answer ends work")
                .isEqualTo(202);
        assertThat(other.text("t")).isEqualTo("ran t");
        assertError(other.call("t"), -31029, "rate_limit.total");
        assertThat(upstream.received("tools/call")).hasSize(2);
        assertThat(event("call.denied").get("reason").asText()).isEqualTo("rate_limited");
    }

    @ParameterizedTest
    @CsvSource({"OLDER,false", "OLDER,true", "STATELESS,false", "STATELESS,true"})
    void aSilentUpstreamIsGivenUpAndToldSo(McpTestClient.Era era, boolean streaming) {
        String slug = relay(upstream.streaming(streaming), ", 'timeout': '700ms'");
        upstream.on("tools/call", (params, say) -> {
            Thread.sleep(30_000);
            return "'result': {}";
        });
        McpTestClient talk = talk(slug, era);

        JsonNode response = talk.call("t");

        assertError(response, -32603, "cannot call " + slug + " (stage: ", "timeout", "may have run");
        assertThat(response.get("id").asInt()).isEqualTo(talk.lastId());
        eventually(() -> upstream.received("notifications/cancelled").size() == 1);
        assertThat(upstream.received("tools/call")).hasSize(1);
    }

    /** Its port takes the connection, but nobody answers the TLS handshake. */
    @Test
    void theTimeOutAlsoEndsTheWaitForAConnection() throws IOException {
        try (ServerSocket deaf = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            String slug = add(
                    "connections",
                    "name",
                    "'route': true, 'url': 'https://127.0.0.1:" + deaf.getLocalPort()
                            + "/mcp', 'auth': {'mode': 'none'}, 'timeout': '300ms'");
            McpTestClient talk = new McpTestClient(signedIn(slug), McpTestClient.Era.OLDER, "{}");

            assertThat(CompletableFuture.supplyAsync(() -> talk.call("t")))
                    .as("before the handshake's own limit of 10 s")
                    .succeedsWithin(Duration.ofSeconds(8))
                    .satisfies(response -> assertError(response, -32603, "cannot be reached"));
        }
    }

    @ParameterizedTest
    @EnumSource
    void aFullUpstreamGetsNoMoreUntilACallEnds(McpTestClient.Era era) {
        CountDownLatch finish = new CountDownLatch(1);
        upstream.streaming(true).on("x/hold", (params, say) -> {
            say.accept("'method': 'x/holding'");
            finish.await();
            return "'result': {}";
        });
        McpTestClient talk = talk(relay(upstream, ", 'max_concurrent': 1"), era);
        JsonRpcMessageStream held = talk.open("x/hold", "");
        held.next("x/holding");

        TestResponse refused = talk.request("tools/call", "'name': 't'").send();

        assertThat(refused.status()).isEqualTo(503);
        assertThat(refused.header("Retry-After")).isNotEmpty();
        assertError(refused.json(), -32603, "max_concurrent", "not sent");
        finish.countDown();
        held.last();
        eventually(() -> talk.call("t").has("result"));
    }

    @ParameterizedTest
    @EnumSource
    void aCallThatMayHaveRunIsNotSentAgain(McpTestClient.Era era) {
        McpTestClient talk = talk(relay(upstream, ""), era);
        upstream.on("tools/call", (params, say) -> {
            throw new UncheckedIOException(new IOException("The upstream crashes"));
        });

        assertError(talk.call("t"), -32603, "(stage: request)", "may have run");
        assertThat(upstream.received("tools/call")).hasSize(1);
    }

    @ParameterizedTest
    @CsvSource({
        "OLDER,application/json",
        "OLDER,text/event-stream",
        "STATELESS,application/json",
        "STATELESS,text/event-stream"
    })
    void aMessageWithoutEndIsCutOff(McpTestClient.Era era, String type) {
        String slug = relay(upstream, "");
        McpTestClient talk = talk(slug, era);
        CompletableFuture<IOException> cut = new CompletableFuture<>();
        upstream.replyOnce("tools/list", new SampleResponse(200, Map.of("Content-Type", type), -1, out -> {
            try {
                out.write("data: ".getBytes(UTF_8));
                for (int block = 0; block < 10_000; block++) {
                    out.write(new byte[1 << 16]);
                }
            } catch (IOException e) {
                cut.complete(e);
            }
        }));

        assertError(talk.ask("tools/list", ""), -32603, slug, "limits.upstream_message");
        assertThat(cut).succeedsWithin(SOON);
        assertThat(talk.tools()).containsExactly("t");
    }

    @Test
    void aBridgedReaderThatStallsHoldsTheUpstreamBack() {
        int total = 2000;
        AtomicInteger sent = new AtomicInteger();
        String block = "'method': 'x/block', 'params': {'text': '" + "x".repeat(1 << 16) + "'}";
        upstream.streaming(true).on("tools/call", (params, say) -> {
            while (sent.incrementAndGet() < total) {
                say.accept(block);
            }
            return "'result': {}";
        });
        JsonRpcMessageStream call =
                talk(relay(upstream, ""), McpTestClient.Era.STATELESS).open("tools/call", "'name': 't'");

        AtomicInteger seen = new AtomicInteger(-1);
        await().atMost(SOON).pollInterval(Duration.ofMillis(400)).until(() -> seen.getAndSet(sent.get()) == sent.get());
        assertThat(sent.get()).as("only what the sockets hold").isLessThan(total / 2);
        assertThat(Stream.generate(call::next)
                        .takeWhile(message -> !message.has("result"))
                        .count())
                .isEqualTo(total - 1);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            200 | text/html        | <h1>Hello</h1>               | text/html
            200 | application/json | {"jsonrpc":                  | not valid JSON
            200 | application/json | {"hello": 1}                 | not JSON-RPC
            200 | text/event-stream| : nothing                    | without a response
            200 | application/json | {"id": 99, "result": {}}     | without a response
            202 | text/plain       | Accepted                     | HTTP 202
            500 | text/plain       | Oops                         | HTTP 500
            """)
    void acrossABridgeNonsenseIsNamedForWhatItIs(int status, String type, String body, String words) {
        String slug = relay(upstream, "");
        McpTestClient talk = talk(slug, McpTestClient.Era.STATELESS);
        upstream.replyOnce("tools/call", SampleResponse.text(status, type, body));

        JsonNode response = talk.call("t");

        assertError(response, -32603, words);
        assertThat(response.at("/error/data/connection").asText()).isEqualTo(slug);
        assertThat(response.at("/error/data/stage").asText()).isIn("request", "reply");
    }

    @ParameterizedTest
    @EnumSource
    void anErrorPageIsNamedAndAnUpstreamsRateLimitIsPassedOn(McpTestClient.Era era) {
        String slug = relay(upstream, "");
        McpTestClient talk = talk(slug, era);

        upstream.replyOnce("tools/call", SampleResponse.text(503, "text/html", "<h1>Down</h1>"));
        assertError(talk.call("t"), -32603, slug, "HTTP 503");
        upstream.replyOnce("tools/call", SampleResponse.empty(429).with("Retry-After", "17"));
        assertThat(talk.request("tools/call", "'name': 't'").send().header("Retry-After"))
                .isEqualTo("17");
    }

    /** Behind a gateway's error the call may be running. One that was over the rate is not, and a cancellation would only add to the load. */
    @Test
    void aBridgeCancelsACallThatFailedButNotOneThatWasOverTheRate() {
        McpTestClient talk = talk(relay(upstream, ""), McpTestClient.Era.STATELESS);

        upstream.replyOnce("tools/call", SampleResponse.empty(429));
        assertError(talk.call("t"), -31029, "limits its rate");
        upstream.replyOnce("tools/call", SampleResponse.empty(504));
        assertError(talk.call("t"), -32603, "HTTP 504");

        JsonNode failed = upstream.received("tools/call").get(1).json().get("id");
        Supplier<List<JsonNode>> cancelled = () -> upstream.received("notifications/cancelled").stream()
                .map(request -> request.json().at("/params/requestId"))
                .toList();
        eventually(() -> cancelled.get().contains(failed));
        assertThat(cancelled.get()).containsExactly(failed);
    }

    @Test
    void aBatchThatTimesOutKeepsTheResponsesThatItHas() {
        upstream.streaming(true).on("x/slow", (params, say) -> {
            Thread.sleep(30_000);
            return "'result': {}";
        });
        McpTestClient talk = talk(relay(upstream, ", 'timeout': '700ms', 'pinning': 'off'"), McpTestClient.Era.OLDER);

        assertThat(new JsonRpcMessageStream(
                                talk.post(
                                        "[{'jsonrpc': '2.0', 'id': 1, 'method': 'tools/list'}, {'jsonrpc': '2.0', 'id': 2, 'method': 'x/slow'}]"))
                        .rest())
                .extracting(response -> response.get("id") + " " + response.has("result"))
                .containsExactly("1 true", "2 false");
    }

    @Test
    void questionsThatAreWalkedAwayFromDoNotUseTheUpstreamUp() {
        upstream.streaming(true).on("tools/call", (params, say) -> {
            say.accept("'id': 'q', 'method': 'sampling/createMessage'");
            Thread.sleep(30_000);
            return "'result': {}";
        });
        McpTestClient talk = talk(relay(upstream, ", 'max_concurrent': 22"), McpTestClient.Era.STATELESS);

        assertThat(Stream.generate(() -> talk.call("t").at("/result/resultType").asText())
                        .limit(25))
                .containsOnly("input_required");
    }

    @Test
    void aRevocationCutsABridgedStreamAndEndsItsSessionAtTheUpstream() {
        McpTestClient talk = talk(relay(upstream, ""), McpTestClient.Era.STATELESS);
        JsonRpcMessageStream stream = talk.listen();

        talk.client.revoke(talk.client.refreshToken());

        assertThatThrownBy(stream::rest).isInstanceOf(UncheckedIOException.class);
        eventually(() -> upstream.requests(ScriptedMcp.PATH).stream()
                .anyMatch(request -> request.method().equals("DELETE")));
    }
}
