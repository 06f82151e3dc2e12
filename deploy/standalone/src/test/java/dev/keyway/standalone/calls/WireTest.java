package dev.keyway.standalone.calls;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.RawUpstream;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.Concurrently;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** HTTP/1.1 itself, on both sides of the proxy, with bytes that no library would send. */
@Timeout(60)
class WireTest extends SharedStack {
    private static final String CALL = "{\"jsonrpc\":\"2.0\",\"id\":%d,\"method\":\"ping\"}";

    @Test
    void pipelinedRequestsAreAnsweredInOrderWhetherServedOrRefused() throws IOException {
        String token = signedIn("open").accessToken();
        String requests = IntStream.range(0, 300)
                .mapToObj(id -> post(id % 3 == 1 ? "none" : token, "", CALL.formatted(id)))
                .collect(Collectors.joining());
        String replies = exchange(requests + post(token, "Connection: close\r\n", CALL.formatted(300)));
        assertThat(Pattern.compile("HTTP/1.1 401|\"id\":\\d+")
                        .matcher(replies)
                        .results()
                        .map(MatchResult::group))
                .containsExactlyElementsOf(IntStream.rangeClosed(0, 300)
                        .mapToObj(id -> id % 3 == 1 ? "HTTP/1.1 401" : "\"id\":" + id)
                        .toList());
    }

    @Test
    void aRequestMayArriveAByteAtATime() throws IOException {
        try (Socket socket = connect()) {
            socket.setTcpNoDelay(true);
            for (byte one : post(signedIn("open").accessToken(), "Connection: close\r\n", CALL.formatted(5))
                    .getBytes(UTF_8)) {
                socket.getOutputStream().write(one);
            }
            assertThat(socket.getInputStream().readAllBytes())
                    .asString(UTF_8)
                    .startsWith("HTTP/1.1 200")
                    .contains("\"id\":5");
        }
    }

    @Test
    void aBodyIsAskedForOnlyFromAKnownCaller() throws IOException {
        String body = CALL.formatted(1);
        assertThat(exchange(post("none", "Expect: 100-continue\r\n", body).replace(body, "")))
                .startsWith("HTTP/1.1 401")
                .contains("connection: close");
        try (Socket socket = connect()) {
            socket.getOutputStream()
                    .write(post(signedIn("open").accessToken(), "Expect: 100-continue\r\nConnection: close\r\n", body)
                            .replace(body, "")
                            .getBytes(UTF_8));
            assertThat(socket.getInputStream().readNBytes(12)).asString(UTF_8).isEqualTo("HTTP/1.1 100");
            socket.getOutputStream().write(body.getBytes(UTF_8));
            assertThat(socket.getInputStream().readAllBytes()).asString(UTF_8).contains("HTTP/1.1 200", "\"id\":1");
        }
    }

    @Test
    void aRefusedRequestsBodyIsNotTakenForTheNextRequest() throws IOException {
        String inner = "GET /assets/keyway.css HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n";
        String replies = exchange(post("none", "", inner.repeat(5000)) + post("none", "Connection: close\r\n", "{}"));
        assertThat(replies.split("HTTP/1.1 ", -1)).hasSize(3);
        assertThat(replies).doesNotContain("text/css");
    }

    @Test
    void whatIsNotHttpIsRefusedAndTheConnectionEnds() throws IOException {
        assertThat(exchange(post("none", "X-Long: " + "x".repeat(40_000) + "\r\n", "{}")))
                .startsWith("HTTP/1.1 431")
                .contains("32 KiB");
        assertThat(exchange("GET /" + "x".repeat(20_000) + " HTTP/1.1\r\n\r\n")).startsWith("HTTP/1.1 414");
        assertThat(exchange(post("none", "Content-Length: 1\r\n", "{}"))).startsWith("HTTP/1.1 400");
        assertThat(exchange(post("none", "Transfer-Encoding: chunked\r\n", "0\r\n\r\n")))
                .startsWith("HTTP/1.1 400");
    }

    @Test
    void headAndHttp10GetWhatTheyExpect() throws IOException {
        assertThat(TestRequest.raw(PORT, "HEAD /assets/keyway.css"))
                .startsWith("HTTP/1.1 200")
                .endsWith("\r\n\r\n");
        assertThat(TestRequest.raw(PORT, "HEAD /.well-known/oauth-authorization-server"))
                .startsWith("HTTP/1.1 200")
                .endsWith("\r\n\r\n");
        UPSTREAM.script(
                "/open",
                request -> new SampleResponse(
                        200,
                        Map.of("Content-Type", "application/json"),
                        -1,
                        out -> out.write(("\"" + "x".repeat(100_000) + "\"").getBytes(UTF_8))));
        assertThat(exchange(post(signedIn("open").accessToken(), "", CALL.formatted(1))
                        .replace("HTTP/1.1", "HTTP/1.0")))
                .doesNotContain("chunked")
                .endsWith("\r\n\r\n\"" + "x".repeat(100_000) + "\"");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "HTTP/1.1 200 OK\r\nContent-Length: 5\r\n\r\nextra",
                "HTTP/1.1 2",
                "HTTP/1.1 404 Gone\r\n",
                "HTTP/1.1 200 OK\r\nContent-Length: 5\r\n"
            })
    void whatAnUpstreamSendsUnaskedReachesNobody(String surplus) throws IOException {
        try (RawUpstream upstream = new RawUpstream((caller, out) ->
                out.write(("HTTP/1.1 200 OK\r\nContent-Length: " + caller.length() + "\r\n\r\n" + caller + surplus)
                        .getBytes(UTF_8)))) {
            assertEachGetsTheirOwn(upstream);
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"HTTP/1.1 2", "HTTP/1.1 404 Gone\r\n"})
    void bytesThatComeWhileAConnectionIsIdleCloseIt(String surplus) throws IOException {
        CompletableFuture<OutputStream> idle = new CompletableFuture<>();
        try (RawUpstream upstream = new RawUpstream((caller, out) -> {
            out.write("HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n".getBytes(UTF_8));
            idle.complete(out);
        })) {
            assertThat(signedIn(connection(upstream.url(), "'mode': 'none'"))
                            .request("GET", "")
                            .send()
                            .status())
                    .isEqualTo(200);

            idle.join().write(surplus.getBytes(UTF_8));

            await().atMost(Duration.ofSeconds(5)).until(() -> upstream.closed() == 1);
        }
    }

    @Test
    void aReplyWithTwoLengthsIsNotPassedOn() throws IOException {
        try (RawUpstream upstream = new RawUpstream((caller, out) ->
                out.write(("HTTP/1.0 200 OK\r\nContent-Length: 2\r\nTransfer-Encoding: chunked\r\n\r\n8000\r\n"
                                + "x".repeat(0x8000) + "\r\n0\r\n\r\n")
                        .getBytes(UTF_8)))) {
            assertThat(signedIn(connection(upstream.url(), "'mode': 'none'"))
                            .request("GET", "")
                            .send()
                            .status())
                    .isEqualTo(502);
        }
    }

    @Test
    void interimRepliesAreSkipped() throws IOException {
        try (RawUpstream upstream = new RawUpstream((caller, out) -> {
            out.write("HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\nHTTP/1.1 102 Processing\r\n\r\n".getBytes(UTF_8));
            Thread.sleep(50);
            out.write(("HTTP/1.1 200 OK\r\nContent-Length: " + caller.length() + "\r\n\r\n" + caller).getBytes(UTF_8));
        })) {
            assertEachGetsTheirOwn(upstream);
            assertThat(upstream.connections()).as("connections are used again").isLessThan(20);
        }
    }

    @Test
    void aReplyMayEndWithItsConnection() throws IOException {
        try (RawUpstream upstream = new RawUpstream((caller, out) -> {
            out.write(("HTTP/1.0 200 OK\r\n\r\n" + caller).getBytes(UTF_8));
            out.close();
        })) {
            assertEachGetsTheirOwn(upstream);
        }
    }

    @Test
    void aConnectionIsNotKeptPastTheUpstreamsHint() throws IOException {
        try (RawUpstream upstream = new RawUpstream((caller, out) -> out.write(
                ("HTTP/1.1 200 OK\r\nKeep-Alive: timeout=1\r\nContent-Length: " + caller.length() + "\r\n\r\n" + caller)
                        .getBytes(UTF_8)))) {
            assertEachGetsTheirOwn(upstream);
            assertThat(upstream.connections()).isEqualTo(20);
        }
    }

    private void assertEachGetsTheirOwn(RawUpstream upstream) {
        ManualMcpClient client = signedIn(connection(upstream.url(), "'mode': 'none'"));
        Concurrently.run(4, () -> {
            for (int call = 0; call < 5; call++) {
                String mine = UUID.randomUUID().toString();
                TestResponse answer =
                        client.request("GET", "").header("Mcp-Caller", mine).send();
                assertThat(answer.status()).isEqualTo(200);
                assertThat(answer.body()).isEqualTo(mine);
            }
            return true;
        });
    }

    private static String post(String token, String headers, String body) {
        return "POST /mcp/open HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer " + token
                + "\r\nContent-Type: application/json\r\n" + headers + "Content-Length: " + body.length() + "\r\n\r\n"
                + body;
    }

    private static Socket connect() throws IOException {
        Socket socket = new Socket(InetAddress.getLoopbackAddress(), PORT);
        socket.setSoTimeout(20_000);
        return socket;
    }

    /** Returns all that comes until the proxy closes the connection. */
    private static String exchange(String requests) throws IOException {
        try (Socket socket = connect()) {
            socket.getOutputStream().write(requests.getBytes(UTF_8));
            return new String(socket.getInputStream().readAllBytes(), UTF_8);
        }
    }
}
