package dev.keyway.config;

import dev.keyway.common.JsonFields;
import dev.keyway.contracts.catalog.ProxySettings;
import dev.keyway.contracts.catalog.Route;
import io.micronaut.json.tree.JsonNode;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** The defaults that settings.txt declares for routes and connections, for entries that nobody wrote or that are older than a key. */
public final class CatalogDefaults {
    private static final JsonFields NO_KEYS = new JsonFields(JsonNode.createObjectNode(Map.of()));

    private CatalogDefaults() {}

    /** A relay route with the name of its connection. */
    public static Route relayRoute(String connection) {
        return YamlDocument.read(NO_KEYS, entry -> RouteReader.read(entry, connection, List.of(connection), false));
    }

    public static ProxySettings proxySettings() {
        return YamlDocument.read(NO_KEYS, ConnectionReader::handling);
    }

    /** Adds to a stored JSON object, at any depth, the members that only the defaults have. */
    public static JsonNode fill(JsonNode stored, JsonNode defaults) {
        if (!stored.isObject() || !defaults.isObject()) {
            return stored;
        }
        Map<String, JsonNode> members = new LinkedHashMap<>();
        stored.entries().forEach(member -> members.put(member.getKey(), member.getValue()));
        defaults.entries().forEach(member -> members.merge(member.getKey(), member.getValue(), CatalogDefaults::fill));
        return JsonNode.createObjectNode(members);
    }
}
