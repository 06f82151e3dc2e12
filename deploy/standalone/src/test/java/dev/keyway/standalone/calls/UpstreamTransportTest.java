package dev.keyway.standalone.calls;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.testkit.Concurrently;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestResponse;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What real upstreams do with their transport. Pages and long names are in {@code PersonasTest}, challenges in {@code StepUpTest} too. */
class UpstreamTransportTest extends McpStack {
    private final ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "t");
    private final LoopbackServer.Handler usual = upstream.original(ScriptedMcp.PATH);

    @ParameterizedTest
    @EnumSource
    void aRefusedGetOnlyMeansThatThereIsNoStream(McpTestClient.Era era) {
        upstream.script(
                ScriptedMcp.PATH,
                request -> request.method().equals("GET") ? SampleResponse.empty(405) : usual.handle(request));
        McpTestClient talk = talk(relay(upstream, ""), era);

        if (era == McpTestClient.Era.OLDER) {
            assertThat(talk.http("GET", "").send().status()).isEqualTo(405);
        }
        assertThat(talk.text("t")).isEqualTo("ran t");
        assertThat(upstream.requests(ScriptedMcp.PATH))
                .filteredOn(request -> request.method().equals("GET"))
                .hasSize(1);
    }

    @Test
    void theOldTransportSetForAServerWithoutItIsExplained() {
        upstream.script(ScriptedMcp.PATH, request -> SampleResponse.empty(405));
        McpTestClient talk =
                new McpTestClient(signedIn(relay(upstream, ", 'transport': 'sse'")), McpTestClient.Era.OLDER, "{}");

        assertError(talk.ask("initialize", ""), -32603, "(stage: handshake)", "HTTP 405", "transport");
    }

    @Test
    void aBridgeFollowsARedirectWithinTheOriginButTakesNoEndpointElsewhere() {
        upstream.script("/mcp/", usual);
        upstream.script(ScriptedMcp.PATH, request -> SampleResponse.empty(307).with("Location", "/mcp/"));
        assertThat(talk(relay(upstream, ""), McpTestClient.Era.STATELESS).text("t"))
                .isEqualTo("ran t");

        upstream.script(
                ScriptedMcp.PATH,
                request -> new SampleResponse(200, Map.of("Content-Type", "text/event-stream"), -1, out -> {
                    out.write(("event: endpoint\ndata: " + PROVIDER.origin() + "/stolen\n\n").getBytes(UTF_8));
                    out.flush();
                    Thread.sleep(30_000);
                }));
        McpTestClient talk =
                new McpTestClient(signedIn(relay(upstream, ", 'transport': 'sse'")), McpTestClient.Era.OLDER, "{}");
        assertError(talk.ask("initialize", ""), -32603, "another origin");
        assertThat(PROVIDER.requests("/stolen")).isEmpty();
    }

    @ParameterizedTest
    @EnumSource
    void aQuietStreamIsKeptAlive(McpTestClient.Era era) throws IOException {
        CountDownLatch finish = new CountDownLatch(1);
        upstream.streaming(true).on("tools/call", (params, say) -> {
            finish.await();
            return "'result': {}";
        });
        String slug = relay(upstream, "");
        route(slug, ", 'keep_alive': '100ms'");

        HttpResponse<InputStream> response =
                talk(slug, era).request("tools/call", "'name': 't'").open();

        assertThat(response.headers().firstValue("X-Accel-Buffering")).hasValue("no");
        assertThat(response.body().readNBytes(4)).asString(UTF_8).isEqualTo(":\n:\n");
        finish.countDown();
        assertThat(response.body().readAllBytes()).asString(UTF_8).contains("event: message\ndata: {", "\"result\"");
    }

    @ParameterizedTest
    @ValueSource(ints = {404, 400})
    void aDeadSessionIsTheClientsToRenewOnARelayAndKeywaysOnABridge(int status) {
        String slug = relay(upstream, "");
        McpTestClient relayed = talk(slug, McpTestClient.Era.OLDER);
        McpTestClient bridged = talk(slug, McpTestClient.Era.STATELESS);
        upstream.forgetSessions(status);

        assertThat(relayed.request("tools/list", "").send().status()).isEqualTo(404);
        assertThat(bridged.text("t")).isEqualTo("ran t");
        assertThat(upstream.received("initialize")).hasSize(3);

        upstream.script(
                ScriptedMcp.PATH,
                request -> request.body().contains("tools/call")
                        ? SampleResponse.text(status, "text/plain", "Unknown session")
                        : usual.handle(request));
        assertError(bridged.call("t"), -32603, "sticky routing");
        assertThat(upstream.received("initialize")).as("once, and no more").hasSize(4);
    }

    @Test
    void anApplicationsOwn404IsNoDeadSession() {
        McpTestClient talk = talk(relay(upstream, ""), McpTestClient.Era.STATELESS);
        upstream.script(
                ScriptedMcp.PATH,
                request -> SampleResponse.json(
                        404,
                        "{\"jsonrpc\": \"2.0\", \"id\": " + request.json().get("id")
                                + ", \"error\": {\"code\": -1, \"message\": \"No such session plan\"}}"));

        assertError(talk.call("t"), -1, "No such session plan");
        assertThat(upstream.received("tools/call")).hasSize(1);
    }

    @Test
    void anUpstreamThatForbidsTheProbeIsTakenForAnOlderOne() {
        upstream.script(
                ScriptedMcp.PATH,
                request ->
                        request.body().contains("server/discover") ? SampleResponse.empty(403) : usual.handle(request));

        assertThat(talk(relay(upstream, ""), McpTestClient.Era.STATELESS).text("t"))
                .isEqualTo("ran t");
    }

    @Test
    void responsesThatOvertakeTheirPostsDisturbNoOtherCall() {
        ScriptedMcp old = upstream(ScriptedMcp.Era.SSE);
        old.script("/messages", request -> {
            try {
                old.original("/messages").handle(request).body().writeTo(OutputStream.nullOutputStream());
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
            return SampleResponse.empty(202);
        });
        ManualMcpClient client = signedIn(relay(old, ""));

        assertThat(Concurrently.run(4, () -> {
                    McpTestClient talk = new McpTestClient(client, McpTestClient.Era.STATELESS, "{}");
                    return Stream.generate(() -> talk.text("t"))
                            .limit(75)
                            .distinct()
                            .toList();
                }))
                .containsOnly(List.of("ran t"));
    }

    @Test
    void aBridgeResumesAStreamThatTheUpstreamCloses() {
        McpTestClient talk = talk(relay(upstream, ""), McpTestClient.Era.STATELESS);
        upstream.script(
                ScriptedMcp.PATH,
                request -> SampleResponse.text(
                        200,
                        "text/event-stream",
                        request.header("Last-Event-ID").equals("e1")
                                ? "id: e2\ndata: {\"jsonrpc\": \"2.0\", \"id\": "
                                        + upstream.received("tools/call")
                                                .get(0)
                                                .json()
                                                .get("id") + ", \"result\": {\"resumed\": true}}\n\n"
                                : "id: e1\nretry: 100\ndata:\n\n"));

        assertThat(talk.call("t").at("/result/resumed").asBoolean()).isTrue();
        assertThat(upstream.received("tools/call")).hasSize(1);
    }

    @ParameterizedTest
    @CsvSource({"OLDER", "SSE"})
    void onABridgeTooARefusedTokenIsRefreshedOnceAndNoChallengeGetsThrough(ScriptedMcp.Era speaks) {
        ScriptedMcp notes = upstream(speaks, "t");
        AtomicReference<String> refused = new AtomicReference<>("");
        for (String path : List.of(ScriptedMcp.PATH, "/messages")) {
            UPSTREAM.script(
                    path,
                    request -> PROVIDER.account(request.bearer()).isEmpty()
                                    || request.bearer().matches(refused.get())
                            ? UPSTREAM.challenge()
                            : notes.original(path).handle(request));
        }
        McpTestClient talk =
                new McpTestClient(signedIn(connection("'mode': 'user-oauth'")), McpTestClient.Era.STATELESS, "{}");
        assertThat(talk.text("t")).isEqualTo("ran t");

        refused.set(Pattern.quote(UPSTREAM.last(ScriptedMcp.PATH).bearer()));
        assertThat(talk.text("t")).isEqualTo("ran t");

        refused.set(".*");
        TestResponse answer = talk.request("tools/call", "'name': 't'").send();
        assertThat(answer.at(DETAILS + "/state")).isEqualTo("reconsent_required");
        assertThat(answer.header("WWW-Authenticate")).isEmpty();
    }
}
