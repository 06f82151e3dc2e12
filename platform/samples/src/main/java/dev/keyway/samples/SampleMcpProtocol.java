package dev.keyway.samples;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.List;
import java.util.stream.Collectors;

/** As much of MCP as a server with tools and without sessions needs. */
final class SampleMcpProtocol {
    private static final List<String> REVISIONS = List.of("2025-11-25", "2025-06-18", "2025-03-26");

    private SampleMcpProtocol() {}

    /** Answers a caller whom the server has already authenticated. */
    static SampleResponse answer(SampleRequest request, String serverName, List<SampleTool> tools) {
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
            case "initialize" -> initialize(params, serverName, answer.putObject("result"));
            case "ping" -> answer.putObject("result");
            case "tools/list" ->
                answer.putObject("result")
                        .putArray("tools")
                        .addAll(tools.stream().map(SampleTool::definition).toList());
            case "tools/call" -> call(params, tools, answer.putObject("result"));
            default -> answer.putObject("error").put("code", -32601).put("message", "Method not found");
        }
        return SampleResponse.json(200, answer);
    }

    private static void initialize(JsonNode params, String serverName, ObjectNode result) {
        String asked = params.path("protocolVersion").asText();
        result.put("protocolVersion", REVISIONS.contains(asked) ? asked : REVISIONS.get(0));
        result.putObject("capabilities").putObject("tools");
        result.putObject("serverInfo").put("name", serverName).put("version", "1");
    }

    private static void call(JsonNode params, List<SampleTool> tools, ObjectNode result) {
        SampleTool.Result outcome = tools.stream()
                .filter(tool -> tool.name().equals(params.path("name").asText()))
                .findFirst()
                .map(tool -> tool.body().apply(params.path("arguments")))
                .orElseGet(() -> SampleTool.Result.error(tools.stream()
                        .map(SampleTool::name)
                        .collect(Collectors.joining(" or ", "There is no such tool. Try ", "."))));
        if (outcome.isError()) {
            result.put("isError", true);
        }
        result.putArray("content").addObject().put("type", "text").put("text", outcome.text());
    }
}
