package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedIdp;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TextBrowser;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Each official client against each kind of official upstream, on both kinds of route, with every POST going to the other of two proxies. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Timeout(120)
class MatrixSuite {
    /** What an upstream calls the tools and the prompt that the test uses. */
    private record Upstream(
            String name, String plain, String progressing, String eliciting, String sampling, String prompt) {
        static Upstream everything(String name) {
            return new Upstream(
                    name,
                    "echo",
                    "trigger-long-running-operation",
                    "trigger-elicitation-request",
                    "trigger-sampling-request",
                    "simple-prompt");
        }

        @Override
        public String toString() {
            return name;
        }
    }

    private static final List<Upstream> UPSTREAMS = List.of(
            Upstream.everything("sse"),
            Upstream.everything("older"),
            new Upstream(
                    "stateless",
                    "echo_region",
                    "test_tool_with_progress",
                    "test_elicitation",
                    "test_sampling",
                    "test_simple_prompt"));

    private static final String ARGUMENTS = """
            {"message": "grüße", "region": "grüße", "duration": 0.3, "steps": 3, "prompt": "Say something."}""";

    private final ScriptedIdp idp = new ScriptedIdp(Clock.systemUTC());
    private final NodeProgram everything =
            new NodeProgram("everything.mjs", String.valueOf(TestPorts.next()), String.valueOf(TestPorts.next()));
    private final NodeProgram fixture = new NodeProgram("fixture.mjs");
    private final NodeProgram clients = new NodeProgram("eras.mjs");
    private final int secondPort = TestPorts.next();
    private SeparateServices keyway;

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
        JsonNode urls = everything.next();
        keyway = new SeparateServices(folder, """
                egress: {allow: [127.0.0.1]}
                identity: {issuer: "%s", client_id: keyway}
                connections:
                  - {name: sse, url: %s, auth: {mode: none}}
                  - {name: older, url: %s, auth: {mode: none}}
                  - {name: stateless, url: "%s/stateless", auth: {mode: none}}
                routes:
                  - {slug: sse, connection: sse}
                  - {slug: older, connection: older}
                  - {slug: stateless, connection: stateless}
                  - {slug: all, connections: [sse, older, stateless], list_timeout: 30s}
                """.formatted(
                        idp.issuer(),
                        urls.get("sse"),
                        urls.get("older"),
                        fixture.next().get("origin").asText()));
        for (String service : SeparateServices.SERVICES) {
            keyway.start(service);
        }
        keyway.start("proxy", Map.of("proxy", TestPorts.next()), "listen: 127.0.0.1:" + secondPort + "\n");
        keyway.awaitHealthy();
    }

    @AfterAll
    void stop() {
        clients.close();
        keyway.close();
        everything.close();
        fixture.close();
        idp.close();
    }

    static Stream<Arguments> matrix() {
        return Stream.of("older", "2026")
                .flatMap(era -> UPSTREAMS.stream()
                        .flatMap(upstream ->
                                Stream.of("relay", "aggregate").map(route -> Arguments.of(era, upstream, route))));
    }

    @ParameterizedTest(name = "{0} client, {1} upstream, {2} route")
    @MethodSource("matrix")
    void itListsCallsReportsProgressAndAsks(String era, Upstream upstream, String route) {
        String slug = route.equals("relay") ? upstream.name() : "all";
        String prefix = route.equals("relay") ? "" : upstream.name() + "__";
        ManualMcpClient person = new ManualMcpClient(keyway.origin(), slug).signIn(TextBrowser.ofSomeone(), "approve");
        try (NodeProgram balancer = new NodeProgram(
                "balancer.mjs",
                person.accessToken(),
                person.url(),
                "http://127.0.0.1:" + secondPort + "/mcp/" + slug)) {
            JsonNode connected = clients.ask(
                    "connect", "era", era, "url", balancer.next().get("url").asText());
            assertThat(connected.path("revision").asText())
                    .as(connected.toString())
                    .isEqualTo(era.equals("older") ? "2025-11-25" : "2026-07-28");

            JsonNode tools = ask("listTools", "{}");
            assertThat(tools.path("tools")
                            .valueStream()
                            .map(tool -> tool.get("name").asText()))
                    .as(tools.toString())
                    .contains(prefix + upstream.plain(), prefix + upstream.eliciting());
            assertThat(call(prefix + upstream.plain()).get("content").toString())
                    .contains("grüße");
            assertThat(call(prefix + upstream.progressing()).get("progress")).hasSizeGreaterThanOrEqualTo(2);
            assertThat(call(prefix + upstream.eliciting()).get("content").toString())
                    .contains("elicited-name");
            assertThat(call(prefix + upstream.sampling()).get("content").toString())
                    .contains("sampled-text");
            assertThat(ask("getPrompt", "{\"name\": \"" + prefix + upstream.prompt() + "\"}")
                            .get("messages"))
                    .isNotEmpty();
            String uri = ask("listResources", "{}").findValuesAsText("uri").stream()
                    .filter(one -> one.contains(prefix))
                    .findFirst()
                    .orElseThrow();
            assertThat(ask("readResource", "{\"uri\": \"" + uri + "\"}")
                            .at("/contents/0/uri")
                            .asText())
                    .isEqualTo(uri);

            assertThat(balancer.ask("posts")).hasSize(2).allMatch(posts -> posts.asInt() >= 4);
        }
    }

    private JsonNode ask(String method, String params) {
        return succeeded(clients.ask("ask", "method", method, "params", params));
    }

    private JsonNode call(String tool) {
        return succeeded(clients.ask("call", "name", tool, "params", ARGUMENTS));
    }

    private static JsonNode succeeded(JsonNode result) {
        assertThat(result.has("error") || result.path("isError").asBoolean())
                .as(result.toString())
                .isFalse();
        return result;
    }
}
