package dev.keyway.common;

import io.micronaut.json.tree.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * A JSON object from outside. Each field is read on its own, so one of an unexpected type reads as absent
 * and spoils nothing else. Text with control characters reads as absent too.
 */
public record JsonFields(JsonNode node) {
    public boolean has(String name) {
        return field(name).isPresent();
    }

    /** A string, or a number or boolean as text. Empty text is absent. */
    public Optional<String> text(String name) {
        return field(name).flatMap(JsonFields::text);
    }

    /** Free text, made fit to show. */
    public Optional<String> displayText(String name, int limit) {
        return field(name)
                .filter(JsonNode::isString)
                .map(value -> SafeText.singleLine(value.getStringValue(), limit))
                .filter(text -> !text.isEmpty());
    }

    /** A list of strings, or one string standing for a list of one. */
    public List<String> texts(String name) {
        List<String> texts = new ArrayList<>();
        field(name).ifPresent(value -> {
            for (JsonNode item : value.isArray() ? value.values() : List.of(value)) {
                text(item).ifPresent(texts::add);
            }
        });
        return List.copyOf(texts);
    }

    /** A whole number that is not negative, written as a number or a string. */
    public Optional<Long> number(String name) {
        return text(name).filter(text -> text.matches("\\d{1,15}(\\.\\d*)?")).map(text ->
                (long) Double.parseDouble(text));
    }

    public Optional<Boolean> flag(String name) {
        return field(name).filter(JsonNode::isBoolean).map(JsonNode::getBooleanValue);
    }

    /** The value at a dotted path. Names may hold dots themselves, as a namespaced claim's does. */
    public Optional<JsonNode> at(String path) {
        Optional<JsonNode> found = field(path);
        for (int dot = path.indexOf('.'); found.isEmpty() && dot > 0; dot = path.indexOf('.', dot + 1)) {
            String rest = path.substring(dot + 1);
            found = object(path.substring(0, dot)).flatMap(inner -> inner.at(rest));
        }
        return found;
    }

    /** The objects in a list. */
    public List<JsonFields> objects(String name) {
        List<JsonFields> objects = new ArrayList<>();
        field(name)
                .filter(JsonNode::isArray)
                .ifPresent(list -> list.values().forEach(item -> {
                    if (item.isObject()) {
                        objects.add(new JsonFields(item));
                    }
                }));
        return objects;
    }

    public Optional<JsonFields> object(String name) {
        return field(name).filter(JsonNode::isObject).map(JsonFields::new);
    }

    private Optional<JsonNode> field(String name) {
        return Optional.ofNullable(node.get(name)).filter(value -> !value.isNull());
    }

    /** The same as {@link #text(String)}, for a value at hand. */
    public static Optional<String> text(JsonNode value) {
        return Optional.of(value)
                .filter(one -> one.isString() || one.isNumber() || one.isBoolean())
                .map(JsonNode::coerceStringValue)
                .filter(text -> !text.isEmpty() && SafeText.isPrintable(text));
    }

    /** The values may be tokens. */
    @Override
    public String toString() {
        return "Fields";
    }
}
