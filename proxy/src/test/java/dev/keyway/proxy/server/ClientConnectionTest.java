package dev.keyway.proxy.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.event.EventCause;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MutableHttpResponse;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.HttpRequest;
import java.nio.channels.ClosedChannelException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Sinks;

class ClientConnectionTest {
    private static final Duration NEVER = Duration.ofHours(1);
    private static final Duration SHORT = Duration.ofMillis(100);
    private static final int MAX_CONNECTIONS = 3;
    private static final int BUDGET_BYTES = 200_000;

    /** Three of these pass Netty's high water mark. */
    private static final String LARGE_PART = "x".repeat(30_000);

    private final List<ClientChannel> clients = new ArrayList<>();
    private final List<StreamingBody.Ending> endings = new ArrayList<>();
    private ClientCapacity capacity = capacity(NEVER, NEVER);

    @AfterEach
    void closeConnections() {
        clients.forEach(ClientChannel::finishAndReleaseAll);
        assertThat(capacity.connections()).isZero();
    }

    // Pipelining

    @Test
    void aPipelinedRequestWaitsForTheResponseBeforeIt() {
        ClientChannel client = connect();

        client.send(get("/first") + get("/second"));
        assertThat(client.requests).extracting(InboundRequest::path).containsExactly("/first");
        assertThat(client.config().isAutoRead()).isFalse();

        client.requests.get(0).respond(ok("one"));
        assertThat(client.requests).extracting(InboundRequest::path).containsExactly("/first", "/second");
        client.requests.get(1).respond(ok("two"));

        assertThat(client.receive()).containsSubsequence("200 OK", "\n\none", "200 OK", "\n\ntwo");
        assertThat(client.config().isAutoRead()).isTrue();
        assertThat(client.isOpen()).isTrue();
    }

    @Test
    void aLongPipelineIsAnsweredInOrderWithoutRecursion() {
        ClientChannel client = connect();
        StringBuilder pipeline = new StringBuilder();
        List<String> paths = new ArrayList<>();
        for (int i = 0; i < 5_000; i++) {
            paths.add("/" + i);
            pipeline.append(get("/" + i));
        }
        client.send(get("/slow") + pipeline);
        client.onRequest = request -> request.respond(ok(request.path() + "\n"));

        client.requests.get(0).respond(ok(""));

        assertThat(client.receive().lines().filter(line -> line.startsWith("/")).toList())
                .isEqualTo(paths);
    }

    @Test
    void aPipelinedRequestWaitsForTheEndOfAStream() {
        ClientChannel client = connect();
        Sinks.Many<String> parts = Sinks.many().unicast().onBackpressureBuffer();
        client.send(get("/stream") + get("/next"));
        stream(client.requests.get(0), parts.asFlux());

        parts.tryEmitNext("event").orThrow();
        assertThat(client.receive()).contains("transfer-encoding: chunked").endsWith("\n\n5\nevent\n");
        assertThat(client.requests).hasSize(1);

        parts.tryEmitComplete().orThrow();
        assertThat(client.receive()).isEqualTo("0\n\n");
        assertThat(client.requests).hasSize(2);
    }

    @Test
    void aRequestThatTheServerPassesGoesToTheNextHandler() {
        ClientChannel client = connect();

        client.send(get("/internal/health"));

        assertThat(client.<HttpRequest>readInbound().uri()).isEqualTo("/internal/health");
        assertThat(client.requests).isEmpty();
    }

    // Request bodies

    @Test
    void continueIsSentOnlyWhenTheBodyIsWanted() {
        ClientChannel client = connect();
        client.send(post("Content-Length: 5\nExpect: 100-continue"));
        assertThat(client.receive()).isEmpty();

        CompletableFuture<byte[]> body = client.requests.get(0).body(5);
        assertThat(client.receive()).isEqualTo("HTTP/1.1 100 Continue\n\n");
        client.send("hello");
        assertThat(body.getNow(null)).asString(UTF_8).isEqualTo("hello");

        client.requests.get(0).respond(ok("done"));
        assertThat(client.receive()).startsWith("HTTP/1.1 200").doesNotContain("connection: close");
    }

    @Test
    void aResponseInPlaceOfContinueEndsTheConnection() {
        ClientChannel client = connect();
        client.onRequest = request -> request.respond(HttpResponse.unauthorized());

        client.send(post("Content-Length: 5\nExpect: 100-continue"));

        assertRefused(client, 401);
    }

    @Test
    void aDeclaredLengthOverTheLimitFailsBeforeTheBodyIsSent() {
        ClientChannel client = connect();
        client.send(post("Content-Length: 6\nExpect: 100-continue"));

        assertFailed(client.requests.get(0).body(5), InboundRequest.TooLarge.class);
        assertThat(client.receive()).isEmpty();
    }

    @Test
    void aChunkedBodyFailsAsItPassesTheLimitAndItsRestIsSkipped() {
        ClientChannel client = connect();
        client.send(post("Transfer-Encoding: chunked"));
        CompletableFuture<byte[]> body = client.requests.get(0).body(5);

        client.send("5\nhello\n");
        assertThat(body).isNotDone();
        client.send("1\n!\n");
        assertFailed(body, InboundRequest.TooLarge.class);

        client.requests.get(0).respond(HttpResponse.badRequest());
        client.send("4\nmore\n0\n\n" + get("/next"));
        assertThat(client.requests).extracting(InboundRequest::path).containsExactly("/mcp", "/next");
    }

    @Test
    void readingPausesWhileNobodyWantsALargeBody() {
        ClientChannel client = connect();

        client.send(post("Content-Length: 100000") + "x".repeat(InboundRequest.READ_AHEAD));
        assertThat(client.config().isAutoRead()).isFalse();

        assertThat(client.requests.get(0).body(100_000)).isNotDone();
        assertThat(client.config().isAutoRead()).isTrue();
    }

    @Test
    void aHangUpFailsTheWaitForTheBody() {
        ClientChannel client = connect();
        client.send(post("Content-Length: 5") + "he");
        CompletableFuture<byte[]> body = client.requests.get(0).body(5);

        client.hangUp();

        assertFailed(body, ClosedChannelException.class);
    }

    // Slow clients

    @Test
    void aClientThatSendsNothingIsClosedWithoutAResponse() {
        capacity = capacity(SHORT, NEVER);
        ClientChannel client = connect();

        client.runUntil(() -> !client.isOpen());

        assertThat(client.receive()).isEmpty();
    }

    static List<String> unfinishedRequests() {
        return List.of("GET /m", "GET /mcp HTTP/1.1\nHost: keyway\n", post("Content-Length: 5") + "he");
    }

    @ParameterizedTest
    @MethodSource("unfinishedRequests")
    void aRequestThatStopsArrivingTimesOut(String start) {
        capacity = capacity(SHORT, NEVER);
        ClientChannel client = connect();

        client.send(start);
        client.runUntil(() -> !client.outboundMessages().isEmpty());

        assertThat(assertRefused(client, 408)).contains("limits.slow_request");
    }

    @Test
    void aTrickleOfBytesDoesNotMoveTheDeadline() {
        capacity = capacity(SHORT, NEVER);
        ClientChannel client = connect();
        client.send("GET /mcp HTTP/1.1\nX-Slow: ");

        for (int sent = 0; sent < 50 && client.outboundMessages().isEmpty(); sent++) {
            client.send("x");
            client.runFor(SHORT.dividedBy(10));
        }

        assertRefused(client, 408);
    }

    @Test
    void aLargeBodyEarnsMoreTime() {
        capacity = capacity(SHORT, NEVER);
        ClientChannel client = connect();

        client.send(post("Content-Length: 100000") + LARGE_PART + LARGE_PART);
        client.runFor(SHORT.multipliedBy(2));

        assertThat(client.receive()).isEmpty();
        assertThat(client.isOpen()).isTrue();
    }

    @Test
    void neitherASlowServerNorAnIdleConnectionCountsAsASlowRequest() {
        capacity = capacity(SHORT, NEVER);
        ClientChannel client = connect();
        client.send(get("/mcp"));

        client.runFor(SHORT.multipliedBy(2));
        client.requests.get(0).respond(ok("late"));
        client.runFor(SHORT.multipliedBy(2));

        assertThat(client.receive()).startsWith("HTTP/1.1 200").endsWith("late");
        assertThat(client.isOpen()).isTrue();
    }

    // Streaming responses

    @Test
    void aStreamIsPulledOnlyAsFastAsTheClientReads() {
        capacity = capacity(NEVER, SHORT);
        ClientChannel client = connect();
        client.freezeTime();
        AtomicInteger pulled = new AtomicInteger();
        client.send(get("/stream"));
        client.stopReading();

        stream(client.requests.get(0), Flux.range(0, 20).map(index -> {
            pulled.incrementAndGet();
            return LARGE_PART;
        }));
        assertThat(client.receive()).isEmpty();
        assertThat(pulled).hasValue(3);

        client.resumeReading();
        assertThat(client.receive().lines().filter(LARGE_PART::equals).count()).isEqualTo(20);
        assertThat(endings).containsExactly(StreamingBody.Ending.COMPLETE);

        client.unfreezeTime();
        client.runFor(SHORT.multipliedBy(2));
        assertThat(client.isOpen()).as("reading again ends the deadline").isTrue();
    }

    @Test
    void aClientThatStopsReadingIsClosedAndItsStreamCancelled() {
        capacity = capacity(NEVER, SHORT);
        ClientChannel client = connect();
        AtomicBoolean cancelled = new AtomicBoolean();
        client.send(get("/stream"));
        client.stopReading();

        stream(
                client.requests.get(0),
                Flux.range(0, 20).map(index -> LARGE_PART).doOnCancel(() -> cancelled.set(true)));
        client.runUntil(cancelled::get);

        assertThat(client.isOpen()).isFalse();
        assertThat(endings).containsExactly(StreamingBody.Ending.CLIENT_LEFT);
    }

    @Test
    void aNewRequestWaitsWhileTheClientDoesNotRead() {
        ClientChannel client = connect();
        client.onRequest = request -> request.respond(ok(LARGE_PART.repeat(3)));
        client.stopReading();

        client.send(get("/first") + get("/second"));
        assertThat(client.requests).hasSize(1);

        client.resumeReading();
        assertThat(client.requests).hasSize(2);
    }

    @Test
    void aStreamThatFailsIsCutWithoutItsLastChunk() {
        ClientChannel client = connect();
        client.send(get("/stream"));

        stream(client.requests.get(0), Flux.just("event").concatWith(Flux.error(new IllegalStateException())));

        assertThat(client.receive()).endsWith("5\nevent\n");
        assertThat(client.isOpen()).isFalse();
        assertThat(endings).containsExactly(StreamingBody.Ending.BROKEN);
    }

    @Test
    void aStreamForAClientThatHasLeftIsCancelled() {
        ClientChannel client = connect();
        AtomicBoolean cancelled = new AtomicBoolean();
        client.send(get("/stream"));
        client.hangUp();

        stream(client.requests.get(0), Flux.<String>never().doOnCancel(() -> cancelled.set(true)));

        assertThat(cancelled).isTrue();
        assertThat(endings).containsExactly(StreamingBody.Ending.CLIENT_LEFT);
    }

    // HEAD, HTTP/1.0 and closing

    @Test
    void headGetsTheLengthButNoBody() {
        ClientChannel client = connect();
        client.onRequest = request -> request.respond(ok("hello"));

        client.send("HEAD /mcp HTTP/1.1\nHost: keyway\n\n");
        assertThat(client.receive()).contains("content-length: 5\n").endsWith("\n\n");

        client.send(get("/mcp"));
        assertThat(client.receive()).endsWith("\n\nhello");
    }

    @Test
    void http10IsClosedAfterOneResponseEvenIfItAsksForKeepAlive() {
        ClientChannel client = connect();
        client.onRequest = request -> request.respond(ok("hello"));

        client.send("GET /mcp HTTP/1.0\nConnection: keep-alive\n\n" + get("/next"));

        assertThat(client.receive()).contains("connection: close").endsWith("\n\nhello");
        client.runUntil(() -> !client.isOpen());
        assertThat(client.requests).hasSize(1);
    }

    @Test
    void http10GetsAStreamWithoutChunks() {
        ClientChannel client = connect();
        client.send("GET /stream HTTP/1.0\n\n");

        stream(client.requests.get(0), Flux.just("one", "two"));

        assertThat(client.receive()).doesNotContain("transfer-encoding").endsWith("\n\nonetwo");
        client.runUntil(() -> !client.isOpen());
    }

    @Test
    void aGracefulShutdownClosesTheConnectionAfterItsResponse() {
        ClientChannel client = connect();
        client.send(get("/mcp"));
        client.shuttingDown = true;

        client.requests.get(0).respond(ok("hello"));

        assertThat(client.receive()).contains("connection: close").endsWith("\n\nhello");
        client.runUntil(() -> !client.isOpen());
    }

    @Test
    void closingWaitsASecondSoThatUnreadBytesDoNotResetTheConnection() {
        ClientChannel client = connect();
        client.freezeTime();
        client.onRequest = request -> request.respond(HttpResponse.unauthorized());

        client.send(post("Content-Length: 5\nConnection: close"));

        assertThat(client.isOpen()).isTrue();
        assertRefused(client, 401);
    }

    // Malformed input

    static List<Arguments> malformedRequests() {
        return List.of(
                arguments("no HTTP", "hello\n\n", 400),
                arguments("a target that is no URL", get("/%zz"), 400),
                arguments("a length that is no number", post("Content-Length: five"), 400),
                arguments("two lengths", post("Content-Length: 5\nTransfer-Encoding: chunked") + "0\n\n", 400),
                arguments("a bad chunk size", post("Transfer-Encoding: chunked") + "zz\n", 400),
                arguments("a long request line", get("/" + "x".repeat(16 << 10)), 414),
                arguments("large headers", post("X-Large: " + "x".repeat(32 << 10)), 431));
    }

    @ParameterizedTest(name = "{0}")
    @MethodSource("malformedRequests")
    void malformedInputIsRefusedAndNothingBehindItIsServed(String name, String request, int status) {
        ClientChannel client = connect();

        client.send(request + get("/next"));

        assertRefused(client, status);
        assertThat(client.requests).as(name).isEmpty();
    }

    @Test
    void malformedInputDoesNotOvertakeTheResponseBeforeIt() {
        ClientChannel client = connect();
        client.send(get("/mcp") + "hello\n\n");
        assertThat(client.receive()).isEmpty();

        client.requests.get(0).respond(ok("first"));

        assertThat(client.receive()).containsSubsequence("HTTP/1.1 200", "first", "HTTP/1.1 400");
    }

    @Test
    void aMalformedBodyGetsNoSecondResponse() {
        ClientChannel client = connect();
        client.onRequest = request -> request.respond(HttpResponse.unauthorized());
        client.send(post("Transfer-Encoding: chunked"));
        assertThat(client.receive()).startsWith("HTTP/1.1 401");

        client.send("zz\n");

        assertThat(client.receive()).isEmpty();
        assertThat(client.isOpen()).isFalse();
    }

    // Capacity

    @Test
    void aConnectionOverTheLimitIsRefusedUntilAnotherCloses() {
        for (int i = 0; i < MAX_CONNECTIONS; i++) {
            connect();
        }
        ClientChannel surplus = connect();
        surplus.send(get("/mcp"));
        assertThat(assertRefused(surplus, 503)).contains("limits.connections");
        assertThat(surplus.requests).isEmpty();

        clients.get(0).hangUp();
        ClientChannel next = connect();
        next.send(get("/mcp"));
        assertThat(next.requests).hasSize(1);
    }

    @Test
    void largeRequestsShareABudgetThatDoesNotLockOutSmallOnes() {
        ClientChannel first = connect();
        first.send(largePost());

        ClientChannel second = connect();
        second.send(largePost());
        ClientChannel small = connect();
        small.send(post("Content-Length: 5") + "he");

        assertThat(first.requests).hasSize(1);
        assertThat(assertRefused(second, 503)).contains("too many large or slow requests");
        assertThat(second.requests).isEmpty();
        assertThat(small.requests).hasSize(1);
        assertThat(small.receive()).isEmpty();
    }

    @Test
    void aResponseOrAHangUpGivesTheBudgetBack() {
        ClientChannel answered = connect();
        answered.send(largePost());
        answered.requests.get(0).respond(ok("done"));

        ClientChannel gone = connect();
        gone.send(largePost());
        assertThat(gone.requests).hasSize(1);
        gone.hangUp();

        ClientChannel last = connect();
        last.send(largePost());
        assertThat(last.requests).hasSize(1);
    }

    private ClientChannel connect() {
        ClientChannel client = new ClientChannel(capacity);
        clients.add(client);
        return client;
    }

    private void stream(InboundRequest request, Flux<String> parts) {
        request.respond(HttpResponse.ok(new StreamingBody(
                new InboundExchange(request, EventCause.background(), null),
                parts.map(part -> Unpooled.copiedBuffer(part, UTF_8)),
                -1,
                null,
                endings::add)));
    }

    /** Returns the response, after which the connection must close. */
    private static String assertRefused(ClientChannel client, int status) {
        String response = client.receive();
        assertThat(response).startsWith("HTTP/1.1 " + status).contains("connection: close");
        client.advanceTimeBy(1, TimeUnit.SECONDS);
        client.runPendingTasks();
        assertThat(client.isOpen()).isFalse();
        return response;
    }

    private static void assertFailed(CompletableFuture<byte[]> body, Class<? extends Throwable> cause) {
        assertThatThrownBy(() -> body.getNow(null)).hasCauseInstanceOf(cause);
    }

    private static ClientCapacity capacity(Duration slowRequest, Duration stalledReader) {
        return new ClientCapacity(
                new KeywayConfig.Limits(0, 0, 0, 0, 0, 0, 0, 0, 0, null, MAX_CONNECTIONS, slowRequest, stalledReader),
                BUDGET_BYTES);
    }

    private static String get(String target) {
        return "GET " + target + " HTTP/1.1\nHost: keyway\n\n";
    }

    private static String post(String headers) {
        return "POST /mcp HTTP/1.1\nHost: keyway\n" + headers + "\n\n";
    }

    /** One fits the budget, and two do not. */
    private static String largePost() {
        int length = BUDGET_BYTES * 3 / 5;
        return post("Content-Length: " + length) + "x".repeat(length);
    }

    private static MutableHttpResponse<?> ok(String body) {
        return HttpResponse.ok(body.getBytes(UTF_8));
    }
}
