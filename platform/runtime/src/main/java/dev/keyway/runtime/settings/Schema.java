package dev.keyway.runtime.settings;

import io.micronaut.json.tree.JsonNode;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A JSON object that is put together member by member, for documents that Keyway generates. */
public final class Schema {
    private final Map<String, JsonNode> members = new LinkedHashMap<>();

    public static Schema of(String key, Object value) {
        return new Schema().with(key, value);
    }

    /** The value is text, a number, a flag, another of these, or a list of any of them. */
    public Schema with(String key, Object value) {
        members.put(key, node(value));
        return this;
    }

    public JsonNode node() {
        return JsonNode.createObjectNode(members);
    }

    private static JsonNode node(Object value) {
        if (value instanceof List<?> items) {
            return JsonNode.createArrayNode(items.stream().map(Schema::node).toList());
        }
        return value instanceof Schema object ? object.node() : JsonNode.from(value);
    }
}
