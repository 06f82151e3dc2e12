package dev.keyway.standalone.calls;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.samples.SampleRequest;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.testkit.JsonRpcMessageStream;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.ScriptedUpstream;
import dev.keyway.testkit.TextBrowser;
import java.io.OutputStream;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What real upstreams, and the gateways and load balancers before them, do. */
class UpstreamHabitsSuite extends McpStack {

    @ParameterizedTest
    @CsvSource({"gzip, false", "GZip, true", "x-gzip, false", "deflate, true"})
    void aCompressedReplyIsReadWhereverKeywayReadsOne(String encoding, boolean asStream) {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "a", "secret").streaming(asStream);
        String name = relay(upstream, "");
        McpTestClient relayed = talk(name, McpTestClient.Era.OLDER);
        around(
                upstream,
                (request, reply) ->
                        request.method().equals("POST") && reply.status() == 200 ? compressed(reply, encoding) : reply);
        assertThat(relayed.request("tools/call", "'name': 'a'").send().header("Content-Encoding"))
                .as("passed on unread")
                .isEqualTo(encoding);
        route(name, ", 'hide': ['" + name + "__secret']");
        assertThat(relayed.tools()).containsExactly("a");
        assertThat(talk(name, McpTestClient.Era.STATELESS).text("a")).isEqualTo("ran a");
        assertThat(talk(aggregate("", name), McpTestClient.Era.OLDER).text(name + "__a"))
                .isEqualTo("ran a");
    }

    @ParameterizedTest
    @CsvSource({
        "application/json, '', x, limits.upstream_message",
        "text/event-stream, 'data: ', x, limits.upstream_message",
        "text/event-stream, ':', ':comment\n', expands more than"
    })
    void aReplyThatExpandsWithoutEndIsRefusedByName(String type, String start, String filler, String words) {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "a");
        String name = relay(upstream, "");
        McpTestClient client = talk(aggregate("", name), McpTestClient.Era.OLDER);
        upstream.replyOnce(
                "tools/call",
                compressed(
                        new SampleResponse(200, Map.of("Content-Type", type), -1, out -> {
                            out.write((start + "{\"result\": \"").getBytes(UTF_8));
                            for (int mebibytes = 0; mebibytes < 4096; mebibytes++) {
                                out.write(filler.repeat((1 << 20) / filler.length())
                                        .getBytes(UTF_8));
                            }
                        }),
                        "gzip"));
        assertThat(client.call(name + "__a").at("/error/message").asText()).contains(words);
        assertThat(client.text(name + "__a")).isEqualTo("ran a");
    }

    @ParameterizedTest
    @CsvSource({"br, only gzip and deflate", "gzip, not valid gzip"})
    void anEncodingThatCannotBeReadIsNamed(String encoding, String words) {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "a");
        String name = relay(upstream, "");
        McpTestClient client = talk(aggregate("", name), McpTestClient.Era.OLDER);
        upstream.replyOnce(
                "tools/call",
                SampleResponse.json(200, "{\"jsonrpc\": \"2.0\", \"id\": 1, \"result\": {}}")
                        .with("Content-Encoding", encoding));
        assertThat(client.call(name + "__a").at("/error/message").asText()).contains(words);
    }

    @Test
    void everyRequestToAnUpstreamOrAProviderHasAUserAgent() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "a");
        String name = relay(upstream, "");
        talk(aggregate("", name), McpTestClient.Era.OLDER).tools();
        admin("POST", "connections/" + name + "/check", "");
        refreshNow(connected(""));
        assertThat(Stream.of(
                        upstream.requests(ScriptedMcp.PATH),
                        UPSTREAM.requests(ScriptedUpstream.METADATA),
                        PROVIDER.requests("/register"),
                        PROVIDER.requests("/token")))
                .allSatisfy(requests -> assertThat(requests)
                        .isNotEmpty()
                        .allSatisfy(request ->
                                assertThat(request.header("User-Agent")).startsWithIgnoringCase("keyway")));
    }

    @ParameterizedTest
    @CsvSource({"false, OLDER", "false, STATELESS", "true, OLDER", "true, STATELESS"})
    void aLoadBalancersCookieGoesBackWithinItsSessionOnly(boolean aggregated, McpTestClient.Era era) {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "a");
        around(upstream, (request, reply) -> {
            String session = request.header("Mcp-Session-Id");
            if (reply.headers().containsKey("Mcp-Session-Id")) {
                return reply.with(
                        "Set-Cookie", "lb=" + reply.headers().get("Mcp-Session-Id") + "; Path=/; HttpOnly\nzone=\"a\"");
            }
            return request.header("Cookie").equals(session.isEmpty() ? "" : "lb=" + session + "; zone=\"a\"")
                    ? reply
                    : SampleResponse.empty(418);
        });
        String name = relay(upstream, "");
        String slug = aggregated ? aggregate("", name) : name;
        String tool = aggregated ? name + "__a" : "a";
        for (TextBrowser person : List.of(browser, TextBrowser.ofSomeone())) {
            McpTestClient client = talk(person, slug, era);
            assertThat(client.text(tool)).isEqualTo("ran a");
            JsonRpcMessageStream reply =
                    new JsonRpcMessageStream(client.request("tools/list", "").header("Cookie", "own=1"));
            assertThat(reply.header("Set-Cookie")).isEmpty();
            assertThat(reply.last().has("result")).isTrue();
        }
        assertThat(upstream.received("initialize"))
                .allMatch(request -> request.header("Cookie").isEmpty());
        assertThat(upstream.received("tools/call"))
                .extracting(request -> request.header("Cookie"))
                .hasSize(2)
                .doesNotHaveDuplicates();
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aCookieIsReplacedAndExpires(boolean aggregated) {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "a");
        Deque<String> cookies = new ArrayDeque<>(List.of("lb=1\nold=1", "lb=2\nold=; Max-Age=0", "lb=2"));
        around(
                upstream,
                (request, reply) -> request.json().path("method").asText().equals("tools/call")
                        ? reply.with("Set-Cookie", cookies.remove())
                        : reply);
        String name = relay(upstream, "");
        McpTestClient client = talk(aggregated ? aggregate("", name) : name, McpTestClient.Era.OLDER);
        for (int call = 0; call < 3; call++) {
            client.text(aggregated ? name + "__a" : "a");
        }
        assertThat(upstream.received("tools/call"))
                .extracting(request -> request.header("Cookie"))
                .containsExactly("", "lb=1; old=1", "lb=2");
    }

    @Test
    void anEndlessListOfCookiesIsRefusedByNameOrCut() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "a");
        AtomicInteger next = new AtomicInteger();
        AtomicInteger perReply = new AtomicInteger(20);
        around(
                upstream,
                (request, reply) -> reply.with(
                        "Set-Cookie",
                        Stream.generate(() -> "c" + next.incrementAndGet() + "=1")
                                .limit(perReply.get())
                                .collect(Collectors.joining("\n"))));
        String name = relay(upstream, "");
        McpTestClient client = talk(name, McpTestClient.Era.OLDER);
        for (int call = 0; call < 5; call++) {
            client.text("a");
        }
        assertThat(upstream.last(ScriptedMcp.PATH).header("Cookie").split("; ", -1))
                .hasSize(50);
        perReply.set(51);
        assertThat(client.call("a").at("/error/message").asText()).contains("more than 50 cookies");
    }

    @Test
    void aGatewaysKeyGoesBesideTheTokenButNotToTheProvider() {
        String name = connected("'headers': {'X-Subscription-Key': 'gate-key'}");
        assertThat(signedIn(name).upstreamAccount()).startsWith("account-");
        assertThat(UPSTREAM.requests("/mcp"))
                .allMatch(request -> request.header("X-Subscription-Key").equals("gate-key"));
        assertThat(PROVIDER.requests("/token"))
                .isNotEmpty()
                .allMatch(request -> request.header("X-Subscription-Key").isEmpty());
        assertThat(admin("connections/" + name).body()).doesNotContain("gate-key");
        assertThat(admin(
                                "PUT",
                                "connections/" + name,
                                "{'url': '" + UPSTREAM.url()
                                        + "', 'auth': {'mode': 'shared-oauth', 'headers': {'authorization': 'x'}}}")
                        .body())
                .contains("carries the OAuth token");
    }

    @ParameterizedTest
    @EnumSource(McpTestClient.Era.class)
    void anAggregateMergesTheInstructionsOfWhatThePersonMayUse(McpTestClient.Era era) {
        String older = relay(upstream(ScriptedMcp.Era.OLDER, "a"), "");
        String newer = relay(upstream(ScriptedMcp.Era.STATELESS, "a"), "");
        String hidden = relay(upstream(ScriptedMcp.Era.OLDER, "a"), "");
        String slug = aggregate(", 'hide': ['" + hidden + "__*']", older, newer, hidden, "notes", "down");
        assertThat(talk(slug, era).begin().path("instructions").asText())
                .isEqualTo(
                        "## %1$s (names that start with %1$s__)\n\nBe brief.\n\n## %2$s (names that start with %2$s__)\n\nBe brief."
                                .formatted(older, newer));
    }

    @Test
    void hugeInstructionsAreLeftOutByName() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "a");
        upstream.result(
                "initialize",
                "{'protocolVersion': '2025-11-25', 'capabilities': {'tools': {}}, 'instructions': '"
                        + "x".repeat(1 << 20) + "'}");
        McpTestClient client = talk(aggregate("", relay(upstream, "")), McpTestClient.Era.OLDER);
        assertThat(client.begin().path("instructions").asText())
                .contains("left out this server's instructions")
                .hasSizeLessThan(300);
        assertThat(client.tools()).hasSize(1);
    }

    @Test
    void a405ForAStreamOrASessionsEndIsNoUpstreamError() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER, "a");
        String name = relay(upstream, "");
        McpTestClient client = talk(name, McpTestClient.Era.OLDER);
        for (int status : List.of(405, 400)) {
            upstream.script(ScriptedMcp.PATH, request -> SampleResponse.empty(status));
            assertThat(Stream.of("GET", "DELETE")
                            .map(method -> client.http(method, "").send().status()))
                    .containsOnly(status);
        }
        await().atMost(SOON)
                .untilAsserted(() -> assertThat(events("connection=" + name))
                        .map(event -> event.at("/data/call"))
                        .filteredOn(call -> call.path("status").asInt() >= 400)
                        .map(call ->
                                call.path("status") + " " + call.path("outcome").asText())
                        .containsExactlyInAnyOrder(
                                "405 answered", "405 answered", "400 upstream_error", "400 upstream_error"));
    }

    private static void around(ScriptedMcp upstream, BiFunction<SampleRequest, SampleResponse, SampleResponse> change) {
        upstream.script(
                ScriptedMcp.PATH,
                request -> change.apply(
                        request, upstream.original(ScriptedMcp.PATH).handle(request)));
    }

    private static SampleResponse compressed(SampleResponse reply, String encoding) {
        return new SampleResponse(reply.status(), reply.headers(), -1, out -> {
                    try (OutputStream packed = encoding.equals("deflate")
                            ? new DeflaterOutputStream(out, true)
                            : new GZIPOutputStream(out, true)) {
                        reply.body().writeTo(packed);
                    }
                })
                .with("Content-Encoding", encoding);
    }
}
