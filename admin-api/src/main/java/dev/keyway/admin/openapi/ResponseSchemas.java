package dev.keyway.admin.openapi;

import dev.keyway.admin.check.CheckReport;
import dev.keyway.admin.check.ConnectionSuggester;
import dev.keyway.admin.pinning.ToolDefinitionDiffs;
import dev.keyway.admin.subject.SubjectDirectory;
import dev.keyway.config.reference.JsonObjectBuilder;
import dev.keyway.config.reference.SettingsSchema;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.LowerCaseEnum;
import dev.keyway.contracts.ProblemDetails;
import dev.keyway.contracts.audit.VerificationResult;
import dev.keyway.contracts.check.CheckStep;
import dev.keyway.contracts.vault.DataKeyStatus;
import io.micronaut.json.tree.JsonNode;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** The schemas of the records that the API answers with. */
final class ResponseSchemas {
    /** Generated clients depend on a schema's name, so it stays when its class gets another. */
    private static final Map<Class<?>, String> PUBLISHED_NAMES = Map.of(
            ProblemDetails.class, "Problem",
            ConnectionSuggester.class, "Proposals",
            CheckReport.class, "Report",
            CheckStep.class, "Step",
            DataKeyStatus.class, "VaultKeys",
            VerificationResult.class, "Verdict",
            SubjectDirectory.class, "People",
            ToolDefinitionDiffs.class, "Definitions");

    private final Map<String, JsonObjectBuilder> named = new TreeMap<>();

    /** One of the lists of keyway.yaml. */
    JsonObjectBuilder ofEntry(String list) {
        String name = Character.toUpperCase(list.charAt(0)) + list.substring(1, list.length() - 1) + "Entry";
        named.computeIfAbsent(name, any -> SettingsSchema.ofBody(list, further(list)));
        return reference(name);
    }

    /** Untyped JSON is an entry of the list, if one is named. */
    JsonObjectBuilder of(Type type, String list) {
        if (type instanceof ParameterizedType generic) {
            Type[] arguments = generic.getActualTypeArguments();
            JsonObjectBuilder inner = of(arguments[arguments.length - 1], list);
            JsonObjectBuilder array = JsonObjectBuilder.of("type", "array").with("items", inner);
            if (generic.getRawType().equals(CursorPage.class)) {
                return JsonObjectBuilder.of("type", "object")
                        .with(
                                "properties",
                                JsonObjectBuilder.of("items", array)
                                        .with("next_cursor", JsonObjectBuilder.of("type", List.of("string", "null"))));
            }
            return generic.getRawType().equals(Map.class)
                    ? JsonObjectBuilder.of("type", "object").with("additionalProperties", inner)
                    : array;
        }
        Class<?> plain = (Class<?>) type;
        if (plain == JsonNode.class) {
            return list.isEmpty() ? new JsonObjectBuilder() : ofEntry(list);
        }
        return plain.isRecord() ? record(plain) : scalar(plain);
    }

    JsonObjectBuilder all() {
        JsonObjectBuilder all = new JsonObjectBuilder();
        named.forEach(all::with);
        return all;
    }

    private JsonObjectBuilder record(Class<?> type) {
        Class<?> outer = type.getEnclosingClass();
        String name =
                (outer == null ? "" : nameOf(outer).replaceFirst("(Admin)?Client$|Controller$", "")) + nameOf(type);
        if (!named.containsKey(name)) {
            JsonObjectBuilder properties = new JsonObjectBuilder();
            for (RecordComponent component : type.getRecordComponents()) {
                JsonObjectBuilder member = of(component.getGenericType(), "");
                // Every record of the API that has a name of two words writes it with an underscore.
                String key = component.getName().replaceAll("([A-Z])", "_$1").toLowerCase(Locale.ROOT);
                properties.with(
                        key, key.equals("next_cursor") ? member.with("type", List.of("string", "null")) : member);
            }
            named.put(name, JsonObjectBuilder.of("type", "object").with("properties", properties));
        }
        return reference(name);
    }

    private static String nameOf(Class<?> type) {
        return PUBLISHED_NAMES.getOrDefault(type, type.getSimpleName());
    }

    private static JsonObjectBuilder scalar(Class<?> type) {
        if (type.isEnum()) {
            return JsonObjectBuilder.of(
                    "enum",
                    Stream.of(type.getEnumConstants())
                            .map(constant -> ((LowerCaseEnum) constant).word())
                            .toList());
        }
        return switch (type.getSimpleName()) {
            case "boolean", "Boolean" -> JsonObjectBuilder.of("type", "boolean");
            case "int", "Integer", "long", "Long" -> JsonObjectBuilder.of("type", "integer");
            case "Instant" -> JsonObjectBuilder.of("type", "string").with("format", "date-time");
            case "LocalDate" -> JsonObjectBuilder.of("type", "string").with("format", "date");
            case "UUID" -> JsonObjectBuilder.of("type", "string").with("format", "uuid");
            case "String", "URI" -> JsonObjectBuilder.of("type", "string");
            default -> throw new IllegalStateException("The OpenAPI document has no schema for " + type);
        };
    }

    private static JsonObjectBuilder reference(String name) {
        return JsonObjectBuilder.of("$ref", "#/components/schemas/" + name);
    }

    /** The members that an entry has in the API and not in the file. */
    private static JsonObjectBuilder further(String list) {
        Supplier<JsonObjectBuilder> text =
                () -> JsonObjectBuilder.of("type", "string").with("readOnly", true);
        Supplier<JsonObjectBuilder> texts =
                () -> text.get().with("type", "array").with("items", JsonObjectBuilder.of("type", "string"));
        JsonObjectBuilder all = JsonObjectBuilder.of("source", text.get()).with("warnings", texts.get());
        return switch (list) {
            case "connections" ->
                all.with(
                                "route",
                                JsonObjectBuilder.of("type", List.of("boolean", "object"))
                                        .with(
                                                "description",
                                                "Also adds a relay route with the connection's name. An object holds that route's settings.")
                                        .with("writeOnly", true))
                        .with(
                                "connect",
                                JsonObjectBuilder.of("type", List.of("boolean", "object"))
                                        .with(
                                                "description",
                                                "In a POST, true also starts connecting an account. The response then holds what oauth/start would return, or an error."))
                        .with("effective_mode", text.get())
                        .with("redirect_uri", text.get())
                        .with("failed_check", text.get())
                        .with("secrets", texts.get());
            case "clients" -> all.with("created_at", text.get());
            default -> all;
        };
    }
}
