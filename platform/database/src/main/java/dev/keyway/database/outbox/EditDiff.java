package dev.keyway.database.outbox;

import dev.keyway.common.SafeText;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.event.EventData;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.json.tree.JsonNode;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/** What an admin's edit has changed, key by key, for its event. */
public final class EditDiff {
    private static final int LONGEST_VALUE = 2000;
    private static final int MOST = 100;

    private EditDiff() {}

    /** Between two entries without their secrets, as JSON objects. One that does not exist is null. */
    public static List<EventData.Change> between(JsonCodec json, @Nullable String before, @Nullable String after) {
        Map<String, String> old = flat(json, before);
        Map<String, String> now = flat(json, after);
        return Stream.concat(old.keySet().stream(), now.keySet().stream())
                .distinct()
                .sorted()
                .filter(key -> !key.equals("name")) // the event says it, and an update need not repeat it
                .filter(key -> !Objects.equals(old.get(key), now.get(key)))
                .limit(MOST)
                .map(key ->
                        new EventData.Change(SafeText.singleLine(key, 200), shown(old.get(key)), shown(now.get(key))))
                .toList();
    }

    /** A secret that was set, replaced or removed. */
    public static EventData.Change secret(String key, boolean had, boolean has) {
        return new EventData.Change(key, had ? Secret.MASK : null, has ? Secret.MASK : null);
    }

    private static Map<String, String> flat(JsonCodec json, @Nullable String entry) {
        Map<String, String> values = new HashMap<>();
        Optional.ofNullable(entry).flatMap(json::fields).ifPresent(fields -> collect(json, "", fields.node(), values));
        return values;
    }

    private static void collect(JsonCodec json, String path, JsonNode node, Map<String, String> values) {
        if (node.isObject()) {
            node.entries()
                    .forEach(member -> collect(
                            json, path + (path.isEmpty() ? "" : ".") + member.getKey(), member.getValue(), values));
        } else if (!node.isNull() && !(node.isArray() && node.size() == 0)) {
            values.put(path, node.isArray() ? json.text(node) : node.coerceStringValue());
        }
    }

    /** A URL may carry a key in its query. */
    private static @Nullable String shown(@Nullable String value) {
        return value == null
                ? null
                : SafeText.singleLine(
                        value.replaceAll("(?i)(https?://[^?\\s\"]*+\\?)[^\\s\"]+", "$1" + Secret.MASK), LONGEST_VALUE);
    }
}
