package dev.keyway.samples;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.util.RawValue;
import java.util.List;
import java.util.Optional;

/** A stateless MCP server with two tools, which takes only its provider's access tokens. */
public final class SampleUpstream {
    private static final List<String> REVISIONS = List.of("2025-11-25", "2025-06-18", "2025-03-26");
    private static final String METADATA = "/.well-known/oauth-protected-resource/mcp";
    private static final String TOOLS = """
            [{"name": "whoami", "description": "Says which account of the sample upstream is calling.",
              "inputSchema": {"type": "object", "properties": {}}},
             {"name": "echo", "description": "Returns the text that it is given.",
              "inputSchema": {"type": "object", "properties": {"text": {"type": "string"}}, "required": ["text"]}}]""";

    private final String origin;
    private final SampleProvider provider;

    public SampleUpstream(LoopbackServer server, SampleProvider provider) {
        this.origin = server.url();
        this.provider = provider;
        server.on("/mcp", this::serve);
        server.on(METADATA, request -> SampleResponse.json(200, """
                {"resource": "%s", "authorization_servers": ["%s"], "scopes_supported": ["sample:use"]}""".formatted(url(), provider.issuer())));
    }

    public String url() {
        return origin + "/mcp";
    }

    private SampleResponse serve(SampleRequest request) {
        Optional<String> account = provider.account(request.bearer(), url());
        if (account.isEmpty()) {
            return SampleResponse.empty(401)
                    .with("WWW-Authenticate", "Bearer resource_metadata=\"" + origin + METADATA + "\"");
        }
        if (!request.method().equals("POST")) {
            return SampleResponse.empty(405).with("Allow", "POST");
        }
        JsonNode message = request.json();
        if (!message.has("id") || !message.has("method")) {
            return SampleResponse.empty(message.isObject() ? 202 : 400);
        }
        ObjectNode answer = SampleResponse.object().put("jsonrpc", "2.0").set("id", message.get("id"));
        JsonNode params = message.path("params");
        switch (message.get("method").asText()) {
            case "initialize" -> initialize(params, answer.putObject("result"));
            case "ping" -> answer.putObject("result");
            case "tools/list" -> answer.putObject("result").putRawValue("tools", new RawValue(TOOLS));
            case "tools/call" -> call(params, account.get(), answer.putObject("result"));
            default -> answer.putObject("error").put("code", -32601).put("message", "Method not found");
        }
        return SampleResponse.json(200, answer);
    }

    private static void initialize(JsonNode params, ObjectNode result) {
        String asked = params.path("protocolVersion").asText();
        result.put("protocolVersion", REVISIONS.contains(asked) ? asked : REVISIONS.get(0));
        result.putObject("capabilities").putObject("tools");
        result.putObject("serverInfo").put("name", "keyway-sample").put("version", "1");
    }

    private static void call(JsonNode params, String account, ObjectNode result) {
        String text = switch (params.path("name").asText()) {
            case "whoami" -> "You are " + account + " at the sample upstream.";
            case "echo" -> params.path("arguments").path("text").asText();
            default -> {
                result.put("isError", true);
                yield "There is no such tool. Try whoami or echo.";
            }
        };
        result.putArray("content").addObject().put("type", "text").put("text", text);
    }
}
