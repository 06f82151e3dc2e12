package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.testkit.TestRequest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;

/** Codex. Its app server lists and calls tools without a model. */
record CodexClient(RealClient.Person person, String url) implements RealClient {
    private static final Path CODEX = PACKAGES.resolve(".bin/codex");

    @Override
    public void signIn() throws IOException {
        Files.writeString(
                Files.createDirectory(person.home.resolve(".codex")).resolve("config.toml"),
                "mcp_oauth_credentials_store = \"file\"\n");
        assertThat(person.run(CODEX, "mcp", "add", "a", "--url", url, "--oauth-client-registration", "dcr"))
                .contains("Successfully logged in");
    }

    @Override
    public Optional<List<String>> tools() throws IOException {
        try (KeywayProcess server = appServer()) {
            return Optional.of(ask(server, 2, "mcpServerStatus/list", "{}")
                    .at("/data/0/tools")
                    .valueStream()
                    .map(tool -> tool.get("name").asText())
                    .toList());
        }
    }

    @Override
    public Optional<String> call(String tool) throws IOException {
        try (KeywayProcess server = appServer()) {
            String thread =
                    ask(server, 2, "thread/start", "{}").at("/thread/id").asText();
            return Optional.of(ask(
                            server,
                            3,
                            "mcpServer/tool/call",
                            "{'threadId': '" + thread + "', 'server': 'a', 'tool': '" + tool + "', 'arguments': {}}")
                    .toString());
        }
    }

    private KeywayProcess appServer() throws IOException {
        KeywayProcess server = person.start(CODEX, "app-server");
        ask(
                server,
                1,
                "initialize",
                "{'clientInfo': {'name': 'test', 'version': '1'}, 'capabilities': {'experimentalApi': true}}");
        return server.type("{\"method\": \"initialized\"}");
    }

    /** The result, or the error: a rule's link comes in one. */
    private static JsonNode ask(KeywayProcess server, int id, String method, String params) throws IOException {
        Pattern answer = Pattern.compile("(?m)^(\\{\"id\":%d,\"result\".*|\\{\"error\".*,\"id\":%<d})\n".formatted(id));
        server.type(("{'id': " + id + ", 'method': '" + method + "', 'params': " + params + "}").replace('\'', '"'));
        await().atMost(Duration.ofMinutes(1))
                .untilAsserted(() -> assertThat(server.output()).containsPattern(answer));
        JsonNode reply = TestRequest.parse(answer.matcher(server.output())
                .results()
                .findFirst()
                .orElseThrow()
                .group());
        return reply.has("error") ? reply.get("error") : reply.get("result");
    }
}
