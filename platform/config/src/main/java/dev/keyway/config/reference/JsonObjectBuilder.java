package dev.keyway.config.reference;

import io.micronaut.json.tree.JsonNode;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A JSON object that is put together member by member, for documents that Keyway generates. */
public final class JsonObjectBuilder {
    private final Map<String, JsonNode> members = new LinkedHashMap<>();

    public static JsonObjectBuilder of(String key, Object value) {
        return new JsonObjectBuilder().with(key, value);
    }

    /** The value is text, a number, a flag, another of these, or a list of any of them. */
    public JsonObjectBuilder with(String key, Object value) {
        members.put(key, node(value));
        return this;
    }

    public JsonNode node() {
        return JsonNode.createObjectNode(members);
    }

    private static JsonNode node(Object value) {
        if (value instanceof List<?> items) {
            return JsonNode.createArrayNode(
                    items.stream().map(JsonObjectBuilder::node).toList());
        }
        return value instanceof JsonObjectBuilder object ? object.node() : JsonNode.from(value);
    }
}
