package dev.keyway.admin.portal;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.admin.check.ToolDefinition;
import dev.keyway.common.rule.CallArguments;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.json.tree.JsonNode;
import java.math.BigDecimal;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/** The form with a tool's arguments: a field for each parameter, and one for all of them as JSON, which wins. */
public final class ToolForm {
    public static final String JSON = "arguments";

    private static final String FIELD = "arg.";

    private final List<ToolDefinition.Parameter> parameters;
    private final FormParameters typed;
    private final Map<String, String> errors = new LinkedHashMap<>();

    private ToolForm(List<ToolDefinition.Parameter> parameters, FormParameters typed) {
        this.parameters = parameters;
        this.typed = typed;
    }

    /** Without a definition, it has the fields that were sent, so that a refusal loses nothing. Their types are not known. */
    static ToolForm of(Optional<ToolDefinition> definition, FormParameters typed) {
        return new ToolForm(
                definition
                        .map(ToolDefinition::parameters)
                        .orElseGet(() -> typed.names().stream()
                                .filter(field -> field.startsWith(FIELD))
                                .limit(ToolDefinition.MOST_PARAMETERS)
                                .map(field -> new ToolDefinition.Parameter(
                                        field.substring(FIELD.length()),
                                        ToolDefinition.Kind.TEXT,
                                        "",
                                        false,
                                        "",
                                        List.of()))
                                .toList()),
                typed);
    }

    public static String fieldOf(ToolDefinition.Parameter parameter) {
        return FIELD + parameter.name();
    }

    public List<ToolDefinition.Parameter> parameters() {
        return parameters;
    }

    public String value(String field) {
        return typed.raw(field).orElse("").replace("\r\n", "\n");
    }

    public String error(String field) {
        return errors.getOrDefault(field, "");
    }

    public List<String> errors() {
        return List.copyOf(errors.values());
    }

    /** Whether the arguments come from the parameters' fields, which only a definition can give their types. */
    boolean usesFields() {
        return !parameters.isEmpty() && value(JSON).isBlank();
    }

    /** Empty if a field is wrong, which it then marks. An empty field is left out. */
    Optional<JsonNode> read(JsonCodec json) {
        if (!value(JSON).isBlank()) {
            Optional<JsonNode> all = parse(value(JSON), json).filter(JsonNode::isObject);
            if (all.isEmpty()) {
                errors.put(
                        JSON,
                        "The arguments are not one JSON object. Write them as {\"amount\": 750}, with each key once and in double quotes.");
            }
            return all;
        }
        Map<String, JsonNode> arguments = new LinkedHashMap<>();
        for (ToolDefinition.Parameter parameter : parameters) {
            String text = value(fieldOf(parameter));
            if (!text.isEmpty()) {
                valueOf(parameter.kind(), text, json)
                        .ifPresentOrElse(
                                value -> arguments.put(parameter.name(), value),
                                () -> errors.put(
                                        fieldOf(parameter),
                                        parameter.name()
                                                + (parameter.kind() == ToolDefinition.Kind.JSON
                                                        ? " is not JSON. Write text in double quotes, and a list as [\"a\", \"b\"]."
                                                        : " is not of the type " + parameter.type() + ".")));
            } else if (parameter.required()) {
                errors.put(fieldOf(parameter), parameter.name() + " is required.");
            }
        }
        Set<String> known = parameters.stream().map(ToolForm::fieldOf).collect(Collectors.toSet());
        if (typed.names().stream().anyMatch(name -> name.startsWith(FIELD) && !known.contains(name))) {
            errors.put("", "The tool's parameters have changed since you loaded this page. Look at them again.");
        }
        return errors.isEmpty() ? Optional.of(JsonNode.createObjectNode(arguments)) : Optional.empty();
    }

    private static Optional<JsonNode> valueOf(ToolDefinition.Kind kind, String text, JsonCodec json) {
        return switch (kind) {
            case TEXT -> Optional.of(JsonNode.createStringNode(text));
            case NUMBER ->
                Optional.of(text.strip())
                        .filter(digits -> digits.matches("-?\\d{1,40}(\\.\\d{1,40})?"))
                        .map(digits -> JsonNode.createNumberNode(new BigDecimal(digits)));
            case FLAG -> parse(text, json).filter(JsonNode::isBoolean);
            case JSON -> parse(text, json);
        };
    }

    /** The strict parser goes first: the other one would drop a repeated key, or text after the value. */
    private static Optional<JsonNode> parse(String text, JsonCodec json) {
        String wrapped = "{\"value\": " + text + "}";
        try {
            var unused = CallArguments.parse(wrapped.getBytes(UTF_8));
        } catch (CallArguments.Ambiguous wrong) {
            return Optional.empty();
        }
        return json.fields(wrapped)
                .filter(object -> object.node().size() == 1)
                .map(object -> object.node().get("value"));
    }
}
