package dev.keyway.admin.catalog;

import dev.keyway.common.JsonFields;
import io.micronaut.json.tree.JsonNode;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A connection, route, persona, rule or client as the API shows it, and its version. */
public record VersionedEntry(String name, JsonNode shown, String tag, boolean editable) {
    public JsonFields fields() {
        return new JsonFields(shown);
    }

    public List<String> warnings() {
        return fields().texts("warnings");
    }

    /** They are no part of its version, since they also change with other entries. */
    VersionedEntry withWarnings(List<String> warnings) {
        return with("warnings", JsonNode.from(warnings));
    }

    VersionedEntry with(String key, JsonNode value) {
        Map<String, JsonNode> members = new LinkedHashMap<>();
        shown.entries().forEach(member -> members.put(member.getKey(), member.getValue()));
        members.put(key, value);
        return new VersionedEntry(name, JsonNode.createObjectNode(members), tag, editable);
    }
}
