package dev.keyway.common.rule;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.json.JsonWriteFeature;
import com.fasterxml.jackson.core.util.DefaultPrettyPrinter;
import dev.keyway.common.SafeText;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** The arguments of a call, if every JSON parser would read them alike. */
public final class CallArguments {
    /** The message completes "The arguments …". */
    public static final class Ambiguous extends RuntimeException {
        public Ambiguous(String why) {
            super(why, null, false, false);
        }
    }

    sealed interface Value {}

    /** Its keys are compared without regard to letter case. */
    record Members(NavigableMap<String, Value> byKey) implements Value {}

    record Items(List<Value> values) implements Value {}

    /** The text of a string, or a number, true, false or null as it was written. */
    record Scalar(JsonToken kind, String text) implements Value {}

    public static final CallArguments NONE = new CallArguments(new Members(new TreeMap<>()));

    /** Each takes far more memory than its bytes do. */
    private static final int MOST_VALUES = 200_000;

    private static final int MOST_INDENTS = 8;

    private static final JsonFactory FACTORY = JsonFactory.builder()
            .disable(JsonFactory.Feature.CHARSET_DETECTION)
            .disable(JsonFactory.Feature.INTERN_FIELD_NAMES)
            .enable(JsonWriteFeature.ESCAPE_NON_ASCII)
            .build();

    final Members root;

    private CallArguments(Members root) {
        this.root = root;
    }

    /** No bytes, or null, are the same as an empty object. Throws {@link Ambiguous}. */
    public static CallArguments parse(byte[] json) {
        try (JsonParser parser = FACTORY.createParser(json)) {
            JsonToken first = parser.nextToken();
            if (first == null || first == JsonToken.VALUE_NULL) {
                return NONE;
            }
            if (!(new TreeReader(parser).value() instanceof Members members) || parser.nextToken() != null) {
                throw new Ambiguous("are not a JSON object");
            }
            return new CallArguments(members);
        } catch (IOException e) {
            throw new Ambiguous("are not valid JSON, are nested too deeply, or hold a key or number that is too long");
        }
    }

    /** ASCII JSON that is the same whatever the order of the keys, the white space and the escapes. Numbers stay as they were written. */
    public String canonical() {
        return write(false);
    }

    /** The same, indented, and with escapes only where JSON needs them. */
    public String indented() {
        return write(true);
    }

    private String write(boolean forPeople) {
        StringWriter text = new StringWriter();
        try (JsonGenerator out = FACTORY.createGenerator(text)) {
            write(
                    root,
                    forPeople
                            ? out.setPrettyPrinter(new DefaultPrettyPrinter().withObjectIndenter(new ShallowIndenter()))
                                    .setHighestNonEscapedChar(0)
                            : out);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return text.toString();
    }

    private static void write(Value value, JsonGenerator out) throws IOException {
        if (value instanceof Members members) {
            out.writeStartObject();
            for (Map.Entry<String, Value> member : members.byKey().entrySet()) {
                out.writeFieldName(member.getKey());
                write(member.getValue(), out);
            }
            out.writeEndObject();
        } else if (value instanceof Items items) {
            out.writeStartArray();
            for (Value item : items.values()) {
                write(item, out);
            }
            out.writeEndArray();
        } else if (value instanceof Scalar scalar && scalar.kind() == JsonToken.VALUE_STRING) {
            out.writeString(scalar.text());
        } else {
            out.writeRawValue(((Scalar) value).text());
        }
    }

    static String quoted(String key) {
        return "\"" + SafeText.singleLine(key, 40) + "\"";
    }

    /** Deeper levels share a line. Their indents could make a page of millions of spaces, and push the rest out of sight. */
    private static final class ShallowIndenter extends DefaultPrettyPrinter.NopIndenter {
        @Override
        public void writeIndentation(JsonGenerator out, int level) throws IOException {
            out.writeRaw(level > MOST_INDENTS ? " " : "\n" + "  ".repeat(level));
        }

        @Override
        public boolean isInline() {
            return false;
        }
    }

    private static final class TreeReader {
        private final JsonParser parser;
        private int values;

        TreeReader(JsonParser parser) {
            this.parser = parser;
        }

        Value value() throws IOException {
            if (++values > MOST_VALUES) {
                throw new Ambiguous("hold more than " + MOST_VALUES + " values");
            }
            if (parser.hasToken(JsonToken.START_OBJECT)) {
                return members();
            }
            if (!parser.hasToken(JsonToken.START_ARRAY)) {
                return new Scalar(parser.currentToken(), parser.getText());
            }
            List<Value> items = new ArrayList<>();
            while (parser.nextToken() != JsonToken.END_ARRAY) {
                items.add(value());
            }
            return new Items(items);
        }

        private Members members() throws IOException {
            NavigableMap<String, Value> byKey = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
            for (String key = parser.nextFieldName(); key != null; key = parser.nextFieldName()) {
                parser.nextToken();
                if (key.indexOf('\0') >= 0) {
                    throw new Ambiguous("hold a key with the character NUL, at which some servers end it");
                }
                if (byKey.put(key, value()) != null) {
                    throw new Ambiguous("hold the key " + quoted(key) + " twice, or in two letter cases");
                }
            }
            return new Members(byKey);
        }
    }
}
