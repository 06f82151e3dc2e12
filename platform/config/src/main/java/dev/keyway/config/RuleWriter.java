package dev.keyway.config;

import dev.keyway.config.reference.Setting;
import dev.keyway.contracts.catalog.Rule;
import io.micronaut.json.tree.JsonNode;
import java.util.Map;

/** Writes a rule in the shape of its entry in keyway.yaml, with the defaults of its effect filled in. */
public final class RuleWriter {
    private static final SettingsWriter WRITER = new SettingsWriter(Setting.byKey());

    private RuleWriter() {}

    /** Empty lists are left out, since the reader refuses them. */
    public static Map<String, JsonNode> write(Rule rule) {
        Map<String, JsonNode> entry = WRITER.write(rule, "rules[]", Map.of());
        entry.values().removeIf(value -> value.isArray() && value.size() == 0);
        return entry;
    }
}
