package dev.keyway.config;

import dev.keyway.config.reference.Setting;
import dev.keyway.contracts.LowerCaseEnum;
import io.micronaut.json.tree.JsonNode;
import java.lang.reflect.RecordComponent;
import java.net.URI;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/** The reverse of {@link SettingsBinder}: a record's settings as JSON, under the keys and in the notation of keyway.yaml. */
final class SettingsWriter {
    /** The parser takes six digits before a unit. */
    private static final long LARGEST_AMOUNT = 999_999;

    private final Map<String, Setting> declared;

    SettingsWriter(Map<String, Setting> declared) {
        this.declared = declared;
    }

    /**
     * In the order of the components, without those that are null or no setting.
     *
     * @param path that of the record's section in settings.txt
     * @param byHand what to write for components whose shape differs from that of their key
     */
    Map<String, JsonNode> write(Record record, String path, Map<String, JsonNode> byHand) {
        Map<String, JsonNode> members = new LinkedHashMap<>();
        for (RecordComponent component : record.getClass().getRecordComponents()) {
            String key = SettingsBinder.keyOf(component);
            Optional.ofNullable(byHand.get(component.getName()))
                    .or(() -> valueOf(record, component).flatMap(value -> json(value, path + "." + key)))
                    .ifPresent(json -> members.put(key, json));
        }
        return members;
    }

    private Optional<JsonNode> json(Object value, String key) {
        if (value instanceof Record section && declared.keySet().stream().anyMatch(own -> own.startsWith(key + "."))) {
            return Optional.of(JsonNode.createObjectNode(write(section, key, Map.of())));
        }
        return Optional.ofNullable(declared.get(key)).map(setting -> JsonNode.from(plain(value, setting)));
    }

    private static Object plain(Object value, Setting setting) {
        if (value instanceof Duration duration) {
            return text(duration);
        }
        if (value instanceof LowerCaseEnum constant) {
            return constant.word();
        }
        return value instanceof URI || setting.type() == Setting.Type.SIZE ? value.toString() : value;
    }

    /** In seconds, where the parser would take that back. */
    private static String text(Duration duration) {
        if (duration.toMillisPart() != 0) {
            return duration.toMillis() + "ms";
        }
        if (duration.toSeconds() <= LARGEST_AMOUNT) {
            return duration.toSeconds() + "s";
        }
        if (duration.toMinutes() <= LARGEST_AMOUNT) {
            return duration.toMinutes() + "m";
        }
        return duration.toHours() <= LARGEST_AMOUNT ? duration.toHours() + "h" : duration.toDays() + "d";
    }

    private static Optional<Object> valueOf(Record record, RecordComponent component) {
        try {
            return Optional.ofNullable(component.getAccessor().invoke(record));
        } catch (ReflectiveOperationException e) {
            throw new IllegalStateException("Cannot read " + component, e);
        }
    }
}
