package dev.keyway.admin.catalog;

import dev.keyway.runtime.web.Fields;
import io.micronaut.json.tree.JsonNode;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** A connection, route, persona or client as the API shows it, and its version. */
public record Entry(String name, JsonNode shown, String tag, boolean editable) {
    public Fields fields() {
        return new Fields(shown);
    }

    public List<String> warnings() {
        return fields().texts("warnings");
    }

    /** They are no part of its version, since they also change with other entries. */
    Entry withWarnings(List<String> warnings) {
        Map<String, JsonNode> members = new LinkedHashMap<>();
        shown.entries().forEach(member -> members.put(member.getKey(), member.getValue()));
        members.put("warnings", JsonNode.from(warnings));
        return new Entry(name, JsonNode.createObjectNode(members), tag, editable);
    }
}
