package dev.keyway.standalone.calls;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ManualMcpClient;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.Socket;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Event streams pass as they come, at the reader's pace, and end on both sides together. */
@Timeout(60)
class StreamsTest extends SharedStack {
    private final ManualMcpClient client = signedIn("open");

    @ParameterizedTest
    @ValueSource(strings = {"GET", "POST"})
    void eachEventArrivesBeforeTheNextIsSent(String method) throws IOException {
        BlockingQueue<String> events = new LinkedBlockingQueue<>();
        stream(out -> {
            out.flush();
            for (String event = events.take(); !event.isEmpty(); event = events.take()) {
                out.write(event.getBytes(UTF_8));
                out.flush();
            }
        });
        HttpResponse<InputStream> response =
                (method.equals("GET") ? client.request("GET", "") : client.post("ping", "{}")).open();
        assertThat(response.headers().firstValue("X-Accel-Buffering")).hasValue("no");

        for (String event : List.of("id: 1\ndata: {}\n\n", ": still here\r\n\r\n", "data: half")) {
            events.add(event);
            assertThat(response.body().readNBytes(event.length()))
                    .asString(UTF_8)
                    .isEqualTo(event);
        }
        events.add("");
        assertThat(response.body().read()).isEqualTo(-1);
        assertThat(event("call.completed").at("/call/outcome").asText()).isEqualTo("answered");
    }

    @Test
    void aClientThatHangsUpEndsTheUpstreamsStream() throws IOException {
        CompletableFuture<IOException> cut = new CompletableFuture<>();
        stream(out -> keepWriting(out, cut));
        try (InputStream body = client.request("GET", "").open().body()) {
            assertThat(body.read()).isEqualTo(':');
        }
        assertThat(cut).succeedsWithin(SOON);
        assertThat(event("call.completed").at("/call/outcome").asText()).isEqualTo("client_left");
    }

    @Test
    void aClientThatHangsUpBeforeTheReplyEndsTheUpstreamsWorkToo() throws IOException {
        CountDownLatch gone = new CountDownLatch(1);
        CompletableFuture<IOException> cut = new CompletableFuture<>();
        UPSTREAM.script("/open", asked -> {
            gone.await();
            return new SampleResponse(200, Map.of(), -1, out -> keepWriting(out, cut));
        });
        try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), PORT)) {
            socket.getOutputStream()
                    .write(("GET /mcp/open HTTP/1.1\r\nHost: 127.0.0.1:" + PORT + "\r\nAuthorization: Bearer "
                                    + client.accessToken() + "\r\n\r\n")
                            .getBytes(UTF_8));
            await().until(() -> !UPSTREAM.requests("/open").isEmpty());
        }
        assertThat(event("call.completed").at("/call/outcome").asText()).isEqualTo("client_left");
        gone.countDown();
        assertThat(cut).succeedsWithin(SOON);
    }

    @Test
    void aStreamThatBreaksDoesNotLookComplete() throws IOException {
        CountDownLatch read = new CountDownLatch(1);
        stream(out -> {
            out.write('d');
            out.flush();
            read.await();
            throw new IOException("The upstream crashes");
        });
        InputStream body = client.request("GET", "").open().body();
        assertThat(body.read()).isEqualTo('d');
        read.countDown();
        assertThatThrownBy(body::readAllBytes).isInstanceOf(IOException.class);
        assertThat(event("call.completed").at("/call/outcome").asText()).isEqualTo("upstream_broke");
    }

    @Test
    void aReaderThatStallsHoldsTheUpstreamBack() throws IOException {
        long total = 256L << 20;
        AtomicLong sent = new AtomicLong();
        stream(out -> {
            byte[] block = new byte[1 << 16];
            while (sent.get() < total) {
                out.write(block);
                sent.addAndGet(block.length);
            }
        });
        InputStream body = client.request("GET", "").open().body();
        AtomicLong seen = new AtomicLong(-1);
        await().atMost(SOON).pollInterval(Duration.ofMillis(500)).until(() -> seen.getAndSet(sent.get()) == sent.get());

        assertThat(sent.get()).as("only what the sockets hold").isLessThan(total / 2);
        assertThat(body.transferTo(OutputStream.nullOutputStream())).isEqualTo(total);
    }

    private static void stream(SampleResponse.Body body) {
        UPSTREAM.script(
                "/open", asked -> new SampleResponse(200, Map.of("Content-Type", "text/event-stream"), -1, body));
    }

    private static void keepWriting(OutputStream out, CompletableFuture<IOException> cut) throws InterruptedException {
        try {
            for (int i = 0; i < 1000; i++) {
                out.write(":\n\n".getBytes(UTF_8));
                out.flush();
                Thread.sleep(50);
            }
        } catch (IOException e) {
            cut.complete(e);
        }
    }
}
