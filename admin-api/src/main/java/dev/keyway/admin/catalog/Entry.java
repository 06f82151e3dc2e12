package dev.keyway.admin.catalog;

import dev.keyway.runtime.web.Fields;
import io.micronaut.json.tree.JsonNode;

/** A connection, route, persona or client as the API shows it, and its version. */
public record Entry(String name, JsonNode shown, String tag, boolean editable) {
    public Fields fields() {
        return new Fields(shown);
    }
}
