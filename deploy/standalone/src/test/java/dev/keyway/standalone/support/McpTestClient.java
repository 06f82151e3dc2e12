package dev.keyway.standalone.support;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.testkit.JsonRpcMessageStream;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestRequest;
import java.util.List;
import java.util.stream.Stream;

/** A signed-in client that speaks one era of MCP by hand. Single quotes stand for double ones. */
public final class McpTestClient {
    public enum Era {
        OLDER,
        STATELESS
    }

    public static final String CAN_ANSWER = "{'elicitation': {'form': {}, 'url': {}}, 'sampling': {}}";

    public final ManualMcpClient client;
    public String url;
    public String session = "";

    /** More members of a 2026-07-28 request's {@code _meta}, each after a comma. */
    public String meta = "";

    private final Era era;
    private final String capabilities;
    private int ids;

    public McpTestClient(ManualMcpClient client, Era era, String capabilities) {
        this.client = client;
        this.url = client.url();
        this.era = era;
        this.capabilities = capabilities;
    }

    /** The handshake, or what stands for it. Returns its result. */
    public JsonNode begin() {
        if (era == Era.STATELESS) {
            return ask("server/discover", "").get("result");
        }
        JsonRpcMessageStream answer = new JsonRpcMessageStream(request(
                "initialize",
                "'protocolVersion': '2025-11-25', 'clientInfo': {'name': 'talk', 'version': '1'}, 'capabilities': "
                        + capabilities));
        session = answer.header("Mcp-Session-Id");
        JsonNode response = answer.last();
        assertThat(response.has("result")).as(response.toString()).isTrue();
        assertThat(post("{'jsonrpc': '2.0', 'method': 'notifications/initialized'}")
                        .send()
                        .status())
                .isEqualTo(202);
        return response.get("result");
    }

    public int lastId() {
        return ids;
    }

    public TestRequest http(String method, String body) {
        TestRequest request = TestRequest.json(method, url, body.replace('\'', '"'))
                .header("Accept", "application/json, text/event-stream")
                .bearer(client.accessToken());
        return session.isEmpty() ? request : request.header("Mcp-Session-Id", session);
    }

    public TestRequest post(String body) {
        return http("POST", body);
    }

    /** The members are those of its params. It always asks for progress. */
    public TestRequest request(String method, String members) {
        String own = era == Era.OLDER
                ? ""
                : ", 'io.modelcontextprotocol/protocolVersion': '2026-07-28', 'io.modelcontextprotocol/clientCapabilities': "
                        + capabilities + meta;
        String params = "{'_meta': {'progressToken': 'p" + ++ids + "'" + own + "}"
                + (members.isEmpty() ? "" : ", " + members) + "}";
        TestRequest request =
                post("{'jsonrpc': '2.0', 'id': " + ids + ", 'method': '" + method + "', 'params': " + params + "}");
        if (era == Era.STATELESS) {
            JsonNode parsed = TestRequest.parse(params.replace('\'', '"'));
            Stream.of("name", "uri")
                    .filter(parsed::has)
                    .forEach(key -> request.header("Mcp-Name", parsed.get(key).asText()));
            request.header("Mcp-Protocol-Version", "2026-07-28").header("Mcp-Method", method);
        }
        return request;
    }

    public JsonRpcMessageStream open(String method, String members) {
        return new JsonRpcMessageStream(request(method, members));
    }

    /** The response. */
    public JsonNode ask(String method, String members) {
        return open(method, members).last();
    }

    public JsonNode call(String tool) {
        return ask("tools/call", "'name': '" + tool + "'");
    }

    /** The text that a call returns. Fails unless it succeeds. */
    public String text(String tool) {
        JsonNode response = call(tool);
        assertThat(response.at("/result/content/0/text").isTextual())
                .as(response.toString())
                .isTrue();
        return response.at("/result/content/0/text").asText();
    }

    public List<String> tools() {
        return names(ask("tools/list", ""), "tools", "name");
    }

    /** The stream for what belongs to no request, with updates of these resources. */
    public JsonRpcMessageStream listen(String... uris) {
        if (era == Era.OLDER) {
            JsonRpcMessageStream stream = new JsonRpcMessageStream(http("GET", ""));
            Stream.of(uris)
                    .forEach(uri -> assertThat(ask("resources/subscribe", "'uri': '" + uri + "'")
                                    .has("result"))
                            .isTrue());
            return stream;
        }
        JsonRpcMessageStream stream = open(
                "subscriptions/listen",
                "'notifications': {'toolsListChanged': true, 'resourceSubscriptions': "
                        + Stream.of(uris).map(uri -> "'" + uri + "'").toList() + "}");
        assertThat(stream.next().path("method").asText()).isEqualTo("notifications/subscriptions/acknowledged");
        return stream;
    }

    public static List<String> names(JsonNode response, String list, String key) {
        assertThat(response.path("result").has(list)).as(response.toString()).isTrue();
        return response.get("result")
                .get(list)
                .valueStream()
                .map(item -> item.get(key).asText())
                .toList();
    }
}
