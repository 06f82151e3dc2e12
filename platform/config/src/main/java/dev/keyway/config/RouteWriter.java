package dev.keyway.config;

import dev.keyway.config.reference.Setting;
import dev.keyway.contracts.catalog.Route;
import io.micronaut.json.tree.JsonNode;
import java.util.LinkedHashMap;
import java.util.Map;

/** Writes a route in the shape of its entry in keyway.yaml, with the defaults filled in. */
public final class RouteWriter {
    private static final SettingsWriter WRITER = new SettingsWriter(Setting.byKey());

    private RouteWriter() {}

    /** The entry's members, in the order in which the admin API shows them. */
    public static Map<String, JsonNode> write(Route route) {
        Map<String, JsonNode> tools = new LinkedHashMap<>();
        for (Route.ToolOverride override : route.tools()) {
            tools.put(override.tool(), JsonNode.createObjectNode(WRITER.write(override, "routes[].tools.*", Map.of())));
        }
        Map<String, JsonNode> entry = new LinkedHashMap<>();
        WRITER.write(route, "routes[]", Map.of("tools", JsonNode.createObjectNode(tools)))
                .forEach((key, value) -> {
                    if (key.equals("connections") && !route.aggregate()) {
                        entry.put(
                                "connection",
                                JsonNode.createStringNode(route.connections().get(0)));
                    } else {
                        entry.put(key, value);
                    }
                });
        return entry;
    }
}
