package dev.keyway.admin.openapi;

import dev.keyway.contracts.Listing;
import dev.keyway.contracts.catalog.Word;
import dev.keyway.runtime.settings.Schema;
import dev.keyway.runtime.settings.SettingsSchema;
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
final class Shapes {
    private final Map<String, Schema> named = new TreeMap<>();

    /** One of the lists of keyway.yaml. */
    Schema ofEntry(String list) {
        String name = Character.toUpperCase(list.charAt(0)) + list.substring(1, list.length() - 1) + "Entry";
        named.computeIfAbsent(name, any -> SettingsSchema.ofBody(list, further(list)));
        return reference(name);
    }

    /** Untyped JSON is an entry of the list, if one is named. */
    Schema of(Type type, String list) {
        if (type instanceof ParameterizedType generic) {
            Type[] arguments = generic.getActualTypeArguments();
            Schema inner = of(arguments[arguments.length - 1], list);
            Schema array = Schema.of("type", "array").with("items", inner);
            if (generic.getRawType().equals(Listing.class)) {
                return Schema.of("type", "object")
                        .with(
                                "properties",
                                Schema.of("items", array)
                                        .with("next_cursor", Schema.of("type", List.of("string", "null"))));
            }
            return generic.getRawType().equals(Map.class)
                    ? Schema.of("type", "object").with("additionalProperties", inner)
                    : array;
        }
        Class<?> plain = (Class<?>) type;
        if (plain == JsonNode.class) {
            return list.isEmpty() ? new Schema() : ofEntry(list);
        }
        return plain.isRecord() ? record(plain) : scalar(plain);
    }

    Schema all() {
        Schema all = new Schema();
        named.forEach(all::with);
        return all;
    }

    private Schema record(Class<?> type) {
        Class<?> outer = type.getEnclosingClass();
        String name = (outer == null ? "" : outer.getSimpleName().replaceFirst("(Admin)?Client$|Controller$", ""))
                + type.getSimpleName();
        if (!named.containsKey(name)) {
            Schema properties = new Schema();
            for (RecordComponent component : type.getRecordComponents()) {
                Schema member = of(component.getGenericType(), "");
                // Every record of the API that has a name of two words writes it with an underscore.
                String key = component.getName().replaceAll("([A-Z])", "_$1").toLowerCase(Locale.ROOT);
                properties.with(
                        key, key.equals("next_cursor") ? member.with("type", List.of("string", "null")) : member);
            }
            named.put(name, Schema.of("type", "object").with("properties", properties));
        }
        return reference(name);
    }

    private static Schema scalar(Class<?> type) {
        if (type.isEnum()) {
            return Schema.of(
                    "enum",
                    Stream.of(type.getEnumConstants())
                            .map(constant -> ((Word) constant).word())
                            .toList());
        }
        return switch (type.getSimpleName()) {
            case "boolean", "Boolean" -> Schema.of("type", "boolean");
            case "int", "Integer", "long" -> Schema.of("type", "integer");
            case "Instant" -> Schema.of("type", "string").with("format", "date-time");
            case "LocalDate" -> Schema.of("type", "string").with("format", "date");
            case "UUID" -> Schema.of("type", "string").with("format", "uuid");
            case "String", "URI" -> Schema.of("type", "string");
            default -> throw new IllegalStateException("The OpenAPI document has no schema for " + type);
        };
    }

    private static Schema reference(String name) {
        return Schema.of("$ref", "#/components/schemas/" + name);
    }

    /** The members that an entry has in the API and not in the file. */
    private static Schema further(String list) {
        Supplier<Schema> text = () -> Schema.of("type", "string").with("readOnly", true);
        Supplier<Schema> texts = () -> text.get().with("type", "array").with("items", Schema.of("type", "string"));
        Schema all = Schema.of("source", text.get()).with("warnings", texts.get());
        return switch (list) {
            case "connections" ->
                all.with("route", Schema.of("type", "boolean").with("writeOnly", true))
                        .with("effective_mode", text.get())
                        .with("redirect_uri", text.get())
                        .with("failed_check", text.get())
                        .with("secrets", texts.get());
            case "clients" -> all.with("created_at", text.get());
            default -> all;
        };
    }
}
