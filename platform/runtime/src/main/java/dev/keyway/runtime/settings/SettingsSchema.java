package dev.keyway.runtime.settings;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** The JSON Schema of keyway.yaml, or of one of its entries. It is for editors: {@code keyway validate} checks more, and takes more spellings. */
public final class SettingsSchema {
    /** YAML reads an id of digits as a number, and null is the same as leaving a key out. */
    private static final List<String> SCALAR = List.of("string", "number", "null");

    private SettingsSchema() {}

    public static Schema ofFile() {
        return object(Setting.all(), true)
                .with("$schema", "https://json-schema.org/draft/2020-12/schema")
                .with("title", "keyway.yaml");
    }

    /** The admin API fills in no placeholder, and takes back what it shows. So these further members describe answers too. */
    public static Schema ofBody(String list, Schema further) {
        byFirst(Setting.ofEntry(list)).forEach((first, inside) -> further.with(first, member(first, inside, false)));
        return Schema.of("type", "object").with("properties", further);
    }

    private static Schema object(List<Setting> settings, boolean file) {
        Map<String, List<Setting>> byFirst = byFirst(settings);
        if (byFirst.containsKey("*")) {
            return Schema.of("type", "object").with("additionalProperties", member("*", settings, file));
        }
        Schema properties = new Schema();
        byFirst.forEach((first, inside) -> properties.with(first.replace("[]", ""), member(first, inside, file)));
        List<String> required = settings.stream()
                .filter(setting -> setting.isRequired() && !setting.key().contains("."))
                .map(Setting::key)
                .toList();
        Schema object = Schema.of("type", List.of("object", "null")).with("additionalProperties", false);
        return (required.isEmpty() ? object : object.with("required", required)).with("properties", properties);
    }

    private static Schema member(String first, List<Setting> inside, boolean file) {
        if (inside.get(0).key().equals(first)) {
            return (file ? value(inside.get(0)) : plain(inside.get(0)))
                    .with("description", inside.get(0).meaning());
        }
        Schema object = object(
                inside.stream()
                        .map(setting -> setting.as(setting.key().substring(first.length() + 1)))
                        .toList(),
                file);
        return first.endsWith("[]")
                ? Schema.of("type", List.of("array", "null")).with("items", object)
                : object;
    }

    private static Schema value(Setting setting) {
        return switch (setting.type()) {
            case WORD -> orPlaceholder(Schema.of("enum", setting.words()));
            case FLAG -> orPlaceholder(Schema.of("type", "boolean"));
            case NUMBER -> orPlaceholder(Schema.of("type", "integer"));
            case DURATION -> Schema.of("type", "string").with("pattern", "^\\d+ *(ms|s|m|h|d)$|\\$\\{");
            case TEXT_OR_FLAG -> Schema.of("type", List.of("string", "boolean"));
            case LIST ->
                Schema.of("type", List.of("array", "string", "number", "null"))
                        .with("items", Schema.of("type", SCALAR));
            case MAP, SECRET_MAP -> Schema.of("type", List.of("object", "null"));
            case TEXT, URL, SIZE, SECRET, SECRET_TEXT -> Schema.of("type", SCALAR);
        };
    }

    private static Schema orPlaceholder(Schema value) {
        return Schema.of("anyOf", List.of(value, Schema.of("type", "string").with("pattern", "\\$\\{")));
    }

    private static Map<String, List<Setting>> byFirst(List<Setting> settings) {
        return settings.stream()
                .collect(Collectors.groupingBy(
                        setting -> setting.key().split("\\.", -1)[0], LinkedHashMap::new, Collectors.toList()));
    }

    /** A connection shows a number as it was written, which is as text. */
    private static Schema plain(Setting setting) {
        return switch (setting.type()) {
            case WORD -> Schema.of("enum", setting.words());
            case FLAG -> Schema.of("type", "boolean");
            case NUMBER -> Schema.of("type", List.of("integer", "string"));
            case LIST -> Schema.of("type", "array").with("items", Schema.of("type", "string"));
            case TEXT, URL, SIZE, DURATION -> Schema.of("type", "string");
            case SECRET, SECRET_TEXT, SECRET_MAP ->
                Schema.of("type", List.of(setting.type() == Setting.Type.SECRET_MAP ? "object" : "string", "null"));
            case MAP, TEXT_OR_FLAG -> value(setting);
        };
    }
}
