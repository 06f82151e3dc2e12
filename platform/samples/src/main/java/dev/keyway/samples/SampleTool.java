package dev.keyway.samples;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;

/**
 * A tool of a sample MCP server.
 *
 * @param parameters the JSON type of each argument; all are required
 */
record SampleTool(String name, String description, Map<String, String> parameters, Function<JsonNode, Result> body) {
    /** What a call returns. */
    record Result(String text, boolean isError) {
        static Result ok(String text) {
            return new Result(text, false);
        }

        static Result error(String text) {
            return new Result(text, true);
        }
    }

    ObjectNode definition() {
        ObjectNode tool = SampleResponse.object().put("name", name).put("description", description);
        ObjectNode schema = tool.putObject("inputSchema").put("type", "object");
        ObjectNode properties = schema.putObject("properties");
        new TreeMap<>(parameters).forEach((parameter, type) -> {
            properties.putObject(parameter).put("type", type);
            schema.withArrayProperty("required").add(parameter);
        });
        return tool;
    }
}
