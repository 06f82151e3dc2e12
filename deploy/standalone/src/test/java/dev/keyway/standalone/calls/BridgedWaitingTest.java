package dev.keyway.standalone.calls;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.testkit.JsonRpcMessageStream;
import dev.keyway.testkit.ScriptedMcp;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.net.http.HttpResponse;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An older client's call to an upstream of 2026-07-28 that does not answer at once. */
class BridgedWaitingTest extends McpStack {
    private final ScriptedMcp upstream = upstream(ScriptedMcp.Era.STATELESS, "t");
    private final CountDownLatch finish = new CountDownLatch(1);

    @AfterEach
    void letGo() {
        finish.countDown();
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aSilentUpstreamIsGivenUpAndItsPlaceIsFreed(boolean streaming) {
        holdCalls(streaming);
        McpTestClient talk =
                talk(relay(upstream, ", 'timeout': '700ms', 'max_concurrent': 1"), McpTestClient.Era.OLDER);

        assertError(talk.call("t"), -32603, "timeout", "may have run");

        finish.countDown();
        assertThat(talk.call("t").has("result")).isTrue();
    }

    @Test
    void aStreamBeginsAndIsKeptAliveBeforeTheUpstreamHasSentItsHead() throws IOException {
        holdCalls(false);
        String slug = relay(upstream, "");
        route(slug, ", 'keep_alive': '100ms'");
        McpTestClient talk = talk(slug, McpTestClient.Era.OLDER);

        HttpResponse<InputStream> response =
                talk.request("tools/call", "'name': 't'").open();

        assertThat(response.body().readNBytes(4)).asString(UTF_8).isEqualTo(":\n:\n");
        finish.countDown();
        assertThat(response.body().readAllBytes())
                .asString(UTF_8)
                .containsPattern("data: \\{.*\"id\":" + talk.lastId() + ",")
                .contains("\"result\"");
    }

    @Test
    void aCallThatIsCancelledBeforeItsFirstMessageEndsWithoutAResponseAndFreesItsPlace() {
        holdCalls(false);
        McpTestClient talk = talk(relay(upstream, ", 'max_concurrent': 1"), McpTestClient.Era.OLDER);
        CompletableFuture<JsonRpcMessageStream> call =
                CompletableFuture.supplyAsync(() -> talk.open("tools/call", "'name': 't'"));
        eventually(() -> upstream.received("tools/call").size() == 1);

        talk.post("{'jsonrpc': '2.0', 'method': 'notifications/cancelled', 'params': {'requestId': " + talk.lastId()
                        + "}}")
                .send();

        assertThat(call.join().rest()).isEmpty();
        assertThat(talk.tools()).containsExactly("t");
    }

    @Test
    void manyMessagesReachAReaderThatComesLateInTheirOrder() throws InterruptedException {
        String filler = "x".repeat(4000);
        upstream.streaming(true).on("tools/call", (params, say) -> {
            for (int n = 0; n < 2000; n++) {
                say.accept("'method': 'x/step', 'params': {'n': " + n + ", 'filler': '" + filler + "'}");
            }
            return "'result': {'n': 2000}";
        });

        try (JsonRpcMessageStream call =
                talk(relay(upstream, ""), McpTestClient.Era.OLDER).open("tools/call", "'name': 't'")) {
            Thread.sleep(300); // for the buffers on the way to fill

            assertThat(call.rest().stream()
                            .map(message -> message.findValue("n").asInt()))
                    .containsExactlyElementsOf(
                            IntStream.rangeClosed(0, 2000).boxed().toList());
        }
    }

    /** An ingress sends one client's call after another's on the same connection. */
    @Test
    void noKeepAliveOfAnAnsweredCallGetsIntoTheNextReply() throws IOException {
        String slug = relay(upstream, "");
        route(slug, ", 'keep_alive': '200ms'");
        McpTestClient older = talk(slug, McpTestClient.Era.OLDER);
        String result = "{\"jsonrpc\":\"2.0\",\"id\":2,\"result\":{}}";
        upstream.replyOnce("x/relayed", new SampleResponse(200, Map.of("Content-Type", "application/json"), -1, out -> {
            out.write("\n".getBytes(UTF_8));
            out.flush();
            LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(600));
            out.write(result.getBytes(UTF_8));
        }));
        BiFunction<String, String, String> post = (headers, body) ->
                "POST /mcp/%s HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer %s\r\nContent-Type: application/json\r\n%s\r\nContent-Length: %d\r\n\r\n%s"
                        .formatted(slug, older.client.accessToken(), headers, body.length(), body.replace('\'', '"'));

        try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), PORT)) {
            socket.setSoTimeout(20_000);
            socket.getOutputStream()
                    .write((post.apply("Mcp-Session-Id: " + older.session, "{'jsonrpc':'2.0','id':1,'method':'ping'}")
                                    + post.apply(
                                            "Mcp-Protocol-Version: 2026-07-28\r\nConnection: close",
                                            "{'jsonrpc':'2.0','id':2,'method':'x/relayed'}"))
                            .getBytes(UTF_8));

            assertThat(socket.getInputStream().readAllBytes())
                    .asString(UTF_8)
                    .contains("\"id\":1", result)
                    .doesNotContain(":\n");
        }
    }

    private void holdCalls(boolean streaming) {
        upstream.streaming(streaming).on("tools/call", (params, say) -> {
            finish.await();
            return "'result': {}";
        });
    }
}
