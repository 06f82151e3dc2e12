package dev.keyway.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedUpstream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.Socket;
import java.net.SocketException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;

/** Input past each limit, and clients that are slow or stall, at one proxy of FaultsSuite. */
record AbusiveClients(String address, ManualMcpClient client, ScriptedUpstream upstream) {
    private static final String CALL = "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"%s\",\"params\":{\"x\":%s}}";

    void checkAll() throws Exception {
        pastEachLimit();
        manyLargeRequestsAtOnce();
        largeCallsThatWaitLockNoSmallOneOut();
        slowSenders();
        stalledReaders();
        tooManyConnections();
    }

    private void pastEachLimit() throws IOException {
        assertThat(statusOf(send(head(17 << 20)))).isEqualTo("413");
        assertThat(call(CALL.formatted("ping", "[".repeat(300) + "]".repeat(300))))
                .startsWith("HTTP/1.1 400")
                .contains("limits.json_depth");
        assertThat(TcpForwarder.exchange(open(), "POST /oauth/register", "x".repeat(300 << 10)))
                .startsWith("HTTP/1.1 413")
                .contains("limits.control_body");
        assertThat(TcpForwarder.exchange(open(), "GET /", "", "X-Long: " + "x".repeat(40_000)))
                .startsWith("HTTP/1.1 431");
        upstream.script("/mcp", 1, request -> endless(new AtomicInteger()));
        assertThat(call(CALL.formatted("tools/list", 1))).contains("limits.upstream_message");
    }

    /** Together they are nearly twice the heap. */
    private void manyLargeRequestsAtOnce() throws InterruptedException {
        byte[] body = CALL.formatted("ping", '"' + "x".repeat(15 << 20) + '"').getBytes(UTF_8);
        upstream.script("/mcp", request -> SampleResponse.json(200, "{\"jsonrpc\":\"2.0\",\"id\":1,\"result\":{}}"));
        Callable<String> large = () -> {
            try (Socket socket = send(head(body.length))) {
                socket.getOutputStream().write(body);
                return statusOf(socket);
            } catch (SocketException shed) {
                return "503";
            }
        };
        ExecutorService threads = Executors.newCachedThreadPool();
        assertThat(threads.invokeAll(Collections.nCopies(30, large)))
                .allSatisfy(status -> assertThat(status.get()).isIn("200", "503"));
        await().atMost(Duration.ofSeconds(30)).until(large, "200"::equals);
        threads.shutdown();
        upstream.reset();
    }

    private void largeCallsThatWaitLockNoSmallOneOut() throws IOException, InterruptedException {
        CountDownLatch answer = new CountDownLatch(1);
        upstream.script("/mcp", request -> {
            if (request.body().length() > 1000) {
                answer.await();
            }
            return upstream.original("/mcp").handle(request);
        });
        List<Socket> waiting = new ArrayList<>();
        for (String body : Collections.nCopies(800, CALL.formatted("ping", '"' + "x".repeat(50_000) + '"'))) {
            waiting.add(send(head(body.length()) + body));
        }
        await().atMost(Duration.ofSeconds(30)).until(() -> waiting.stream().anyMatch(AbusiveClients::hasAnswer));

        String small = CALL.formatted("ping", 1);
        Socket inTwoParts = send(head(small.length()));
        Thread.sleep(200);
        inTwoParts.getOutputStream().write(small.getBytes(UTF_8));
        assertThat(statusOf(inTwoParts)).isEqualTo("200");
        answer.countDown();
        for (Socket socket : waiting) {
            assertThat(statusOf(socket)).isIn("200", "503");
        }
        upstream.reset();
    }

    private void slowSenders() throws IOException {
        List<Socket> slow = new ArrayList<>();
        for (int i = 0; i < 600; i++) {
            slow.add(send(i % 2 == 0 ? "POST /mcp/notes HTTP/1.1\r\nX-Slow: " + "x".repeat(8000) : head(1000) + "{"));
        }
        assertThat(call(CALL.formatted("ping", 1))).startsWith("HTTP/1.1 200");
        for (Socket socket : slow) {
            assertThat(statusOf(socket)).isEqualTo("408");
        }
        try (Socket second = send("GET /none HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\nGET / HTTP/1.1\r\nX-Slow: x\r\n")) {
            assertThat(second.getInputStream().readAllBytes()).asString(UTF_8).contains("HTTP/1.1 404", "HTTP/1.1 408");
        }
    }

    private void stalledReaders() throws IOException {
        AtomicInteger cut = new AtomicInteger();
        upstream.script("/mcp", request -> endless(cut));
        List<Socket> stalled = new ArrayList<>();
        for (String body : Collections.nCopies(40, CALL.formatted("ping", 1))) {
            stalled.add(send(head(body.length()) + body));
        }
        await().atMost(Duration.ofMinutes(1)).until(() -> cut.get() == stalled.size());
        upstream.reset();
        for (Socket socket : stalled) {
            socket.close();
        }
    }

    private void tooManyConnections() throws IOException {
        List<Socket> idle = new ArrayList<>();
        for (int i = 0; i < 1500; i++) {
            idle.add(open());
        }
        await().until(() -> call(CALL.formatted("ping", 1)).contains("limits.connections"));
        for (Socket socket : idle) {
            socket.close();
        }
    }

    private static SampleResponse endless(AtomicInteger cut) {
        return new SampleResponse(200, Map.of("Content-Type", "application/json"), -1, out -> {
            try {
                for (byte[] part = " ".repeat(1 << 16).getBytes(UTF_8); ; ) {
                    out.write(part);
                }
            } finally {
                cut.incrementAndGet();
            }
        });
    }

    private String call(String body) throws IOException {
        return TcpForwarder.exchange(open(), "POST /mcp/notes", body, "Authorization: Bearer " + client.accessToken());
    }

    private String head(int length) {
        return "POST /mcp/notes HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer " + client.accessToken()
                + "\r\nContent-Type: application/json\r\nContent-Length: " + length + "\r\n\r\n";
    }

    private Socket open() throws IOException {
        Socket socket = new Socket(address, Cluster.PUBLIC);
        socket.setSoTimeout(60_000);
        return socket;
    }

    private Socket send(String text) throws IOException {
        Socket socket = open();
        socket.getOutputStream().write(text.getBytes(UTF_8));
        return socket;
    }

    private static String statusOf(Socket socket) throws IOException {
        try (socket) {
            return new String(socket.getInputStream().readNBytes(12), UTF_8).substring(9);
        }
    }

    private static boolean hasAnswer(Socket socket) {
        try {
            return socket.getInputStream().available() > 0;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
