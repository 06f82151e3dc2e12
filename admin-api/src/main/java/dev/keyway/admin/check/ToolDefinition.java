package dev.keyway.admin.check;

import dev.keyway.admin.pinning.JsonOutline;
import dev.keyway.common.JsonFields;
import dev.keyway.common.SafeText;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.json.tree.JsonNode;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/** A tool as its upstream describes it. Nothing in it is trusted, and any part may be missing. */
public record ToolDefinition(JsonFields fields) {
    /** With more, the arguments are written as JSON. */
    public static final int MOST_PARAMETERS = 60;

    private static final int MOST_HEADER_DEPTH = 8;
    private static final int LONGEST_SHOWN = 200_000;

    /** How a value is typed into a form. */
    public enum Kind {
        TEXT,
        NUMBER,
        FLAG,
        JSON
    }

    /** One property of the input schema. The choices are those of an enum of strings, or of a flag. */
    public record Parameter(
            String name, Kind kind, String type, boolean required, String description, List<String> choices) {}

    public String description() {
        return shown("description");
    }

    public boolean hints(String annotation) {
        return fields.object("annotations").flatMap(all -> all.flag(annotation)).orElse(false);
    }

    public String schemaText() {
        return shown("inputSchema");
    }

    private String shown(String member) {
        return fields.at(member)
                .map(part -> new JsonOutline(LONGEST_SHOWN).of(part).withNotice())
                .orElse("");
    }

    /** The required ones come first. Empty if a form cannot show them all. */
    public List<Parameter> parameters() {
        List<String> required = fields.object("inputSchema")
                .map(schema -> schema.texts("required"))
                .orElse(List.of());
        List<Parameter> all = new ArrayList<>();
        fields.object("inputSchema")
                .map(ToolDefinition::properties)
                .orElse(Map.of())
                .forEach((name, schema) -> all.add(parameter(name, schema, required.contains(name))));
        all.sort(Comparator.comparing(parameter -> !parameter.required()));
        return all.size() <= MOST_PARAMETERS && all.stream().allMatch(one -> SafeText.isPrintable(one.name()))
                ? all
                : List.of();
    }

    /** MCP 2026-07-28, "Custom Headers from Tool Parameters": the arguments that a client repeats, by their headers' names. */
    Map<String, String> headersFor(JsonNode arguments) {
        Map<String, String> headers = new TreeMap<>();
        fields.object("inputSchema").ifPresent(schema -> collectHeaders(schema, arguments, 0, headers));
        return headers;
    }

    private static void collectHeaders(
            JsonFields schema, @Nullable JsonNode value, int depth, Map<String, String> headers) {
        if (value == null || value.isNull() || value.isArray() || depth > MOST_HEADER_DEPTH) {
            return;
        }
        if (value.isObject()) {
            properties(schema)
                    .forEach((name, property) -> collectHeaders(property, value.get(name), depth + 1, headers));
        } else {
            schema.text("x-mcp-header")
                    .filter(name -> name.matches("[\\w!#$%&'*+.^`|~-]{1,100}"))
                    .ifPresent(name -> headers.put("Mcp-Param-" + name, value.coerceStringValue()));
        }
    }

    private static Map<String, JsonFields> properties(JsonFields schema) {
        Map<String, JsonFields> properties = new LinkedHashMap<>();
        schema.object("properties")
                .ifPresent(all -> all.node()
                        .entries()
                        .forEach(member -> properties.put(
                                member.getKey(),
                                new JsonFields(
                                        member.getValue().isObject()
                                                ? member.getValue()
                                                : JsonNode.createObjectNode(Map.of())))));
        return properties;
    }

    /** An optional value is often written as "this type or null". */
    private static Parameter parameter(String name, JsonFields schema, boolean required) {
        List<JsonFields> forms = Stream.concat(Stream.of(schema), schema.objects("anyOf").stream())
                .toList();
        List<String> types = forms.stream()
                .flatMap(form -> form.texts("type").stream())
                .filter(type -> !type.equals("null"))
                .distinct()
                .toList();
        String type = types.isEmpty() ? "any" : String.join(" or ", types);
        Kind kind = switch (type) {
            case "string" -> Kind.TEXT;
            case "number", "integer" -> Kind.NUMBER;
            case "boolean" -> Kind.FLAG;
            default -> Kind.JSON;
        };
        return new Parameter(
                name,
                kind,
                type,
                required,
                schema.displayText("description", 500).orElse(""),
                kind == Kind.FLAG ? List.of("true", "false") : kind == Kind.TEXT ? schema.texts("enum") : List.of());
    }
}
