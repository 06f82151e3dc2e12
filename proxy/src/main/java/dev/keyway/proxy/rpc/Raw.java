package dev.keyway.proxy.rpc;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.io.JsonStringEncoder;
import dev.keyway.runtime.Texts;
import io.micronaut.core.annotation.Nullable;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * A JSON value as the bytes that came. It is taken apart one level at a time and only where asked, so what an edit does
 * not touch is written again exactly as it was. Asking for what is not there gives {@link #ABSENT}.
 */
public final class Raw {
    /** Text that is not JSON, or that two parsers could read differently. The message completes "It is …". */
    public static final class Malformed extends RuntimeException {
        public Malformed(String what) {
            super(what, null, false, false);
        }
    }

    private static final byte[] NO_BYTES = {};
    private static final JsonFactory FACTORY = factory(10_000);

    public static final Raw ABSENT = new Raw(NO_BYTES, 0, 0);
    public static final Raw OBJECT = of(Map.of());
    public static final Raw TRUE = literal("true");
    public static final Raw NULL = literal("null");

    // A value that was put together has no bytes, only members or items.
    private final byte[] source;
    private final int from;
    private final int to;
    private volatile @Nullable Map<String, Raw> members;
    private volatile @Nullable List<Raw> items;

    /** The range must be one well-formed value. */
    Raw(byte[] source, int from, int to) {
        this.source = source;
        this.from = from;
        this.to = to;
    }

    static JsonFactory factory(int mostDepth) {
        return JsonFactory.builder()
                .disable(JsonFactory.Feature.CHARSET_DETECTION)
                .disable(JsonFactory.Feature.INTERN_FIELD_NAMES)
                .streamReadConstraints(StreamReadConstraints.builder()
                        .maxNestingDepth(mostDepth)
                        .maxNumberLength(Integer.MAX_VALUE)
                        .maxNameLength(Integer.MAX_VALUE)
                        .maxStringLength(Integer.MAX_VALUE)
                        .build())
                .build();
    }

    /** Reads an object or an array. A byte-order mark is skipped. */
    public static Raw parse(byte[] json) {
        int from =
                json.length > 2 && json[0] == (byte) 0xEF && json[1] == (byte) 0xBB && json[2] == (byte) 0xBF ? 3 : 0;
        int to = json.length;
        while (from < to && isSpace(json[from])) {
            from++;
        }
        while (from < to && isSpace(json[to - 1])) {
            to--;
        }
        Raw raw = new Raw(json, from, to);
        if (!raw.isObject() && !raw.isArray()) {
            throw new Malformed("not a JSON object or array");
        }
        raw.split();
        return raw;
    }

    public static Raw parse(String json) {
        return parse(json.getBytes(UTF_8));
    }

    public static Raw of(String text) {
        if (Texts.isPlain(text) && text.indexOf('"') < 0 && text.indexOf('\\') < 0) {
            return literal('"' + text + '"');
        }
        return literal('"' + new String(JsonStringEncoder.getInstance().quoteAsString(text)) + '"');
    }

    public static Raw of(long number) {
        return literal(Long.toString(number));
    }

    public static Raw of(List<Raw> values) {
        Raw array = new Raw(NO_BYTES, 0, 0);
        array.items = values;
        return array;
    }

    public static Raw of(Map<String, Raw> values) {
        Raw object = new Raw(NO_BYTES, 0, 0);
        object.members = values;
        return object;
    }

    public boolean isPresent() {
        return to > from || members != null || items != null;
    }

    public boolean isObject() {
        return members != null || startsWith('{');
    }

    public boolean isArray() {
        return items != null || startsWith('[');
    }

    public boolean isTrue() {
        return startsWith('t');
    }

    public boolean isNull() {
        return startsWith('n');
    }

    /** Null unless this is a string. */
    public @Nullable String text() {
        if (!startsWith('"')) {
            return null;
        }
        int plain = from + 1;
        while (plain < to - 1 && source[plain] > 0 && source[plain] != '\\') {
            plain++;
        }
        if (plain == to - 1) {
            return new String(source, from + 1, to - from - 2, ISO_8859_1);
        }
        try (JsonParser parser = FACTORY.createParser(source, from, to - from)) {
            return parser.nextTextValue();
        } catch (IOException e) {
            throw new Malformed("not valid JSON");
        }
    }

    /** A string's text, or any other value as JSON. */
    public String plain() {
        String text = text();
        return text != null ? text : toString();
    }

    /** Empty unless this is an object. */
    public Map<String, Raw> members() {
        if (members == null && startsWith('{')) {
            split();
        }
        return requireNonNullElse(members, Map.of());
    }

    /** Empty unless this is an array. */
    public List<Raw> items() {
        if (items == null && startsWith('[')) {
            split();
        }
        return requireNonNullElse(items, List.of());
    }

    /** Some parsers ignore the case of keys, so a look-alike of this one is refused. */
    public Raw get(String key) {
        Map<String, Raw> all = members();
        for (String other : all.keySet()) {
            if (other.equalsIgnoreCase(key) && !other.equals(key)) {
                throw new Malformed("ambiguous: the key \"" + key + "\" is written in another letter case");
            }
        }
        return all.getOrDefault(key, ABSENT);
    }

    public boolean has(String key) {
        return get(key).isPresent();
    }

    /** A copy with this member; without it if the value is absent. */
    public Raw with(String key, Raw value) {
        if (!value.isPresent() && !has(key)) {
            return this;
        }
        Map<String, Raw> copy = new LinkedHashMap<>(members());
        copy.compute(key, (same, old) -> value.isPresent() ? value : null);
        return of(copy);
    }

    public Raw with(String key, String text) {
        return with(key, of(text));
    }

    public Raw without(String... keys) {
        Raw rest = this;
        for (String key : keys) {
            rest = rest.with(key, ABSENT);
        }
        return rest;
    }

    /** A copy with this member changed; this very value if the change returns what it was given. */
    public Raw edit(String key, UnaryOperator<Raw> change) {
        Raw old = get(key);
        Raw changed = change.apply(old);
        return changed.isSame(old) ? this : with(key, changed);
    }

    /** A copy with each item changed and the absent ones left out; this very value if none changes. */
    public Raw editItems(UnaryOperator<Raw> change) {
        List<Raw> changed = new ArrayList<>();
        boolean same = true;
        for (Raw item : items()) {
            Raw next = change.apply(item);
            same &= next.isSame(item);
            if (next.isPresent()) {
                changed.add(next);
            }
        }
        return same ? this : of(changed);
    }

    /** Whether an edit has left the other value untouched. */
    @SuppressWarnings("ReferenceEquality")
    public boolean isSame(Raw other) {
        return this == other;
    }

    /** About how many bytes it holds. */
    public long size() {
        return to > from
                ? to - from
                : Stream.concat(members().values().stream(), items().stream())
                        .mapToLong(Raw::size)
                        .sum();
    }

    public byte[] bytes() {
        if (to > from) {
            return Arrays.copyOfRange(source, from, to);
        }
        ByteArrayOutputStream out = new ByteArrayOutputStream(512);
        writeTo(out);
        return out.toByteArray();
    }

    @Override
    public String toString() {
        return new String(bytes(), UTF_8);
    }

    private void writeTo(ByteArrayOutputStream out) {
        if (to > from || !isPresent()) {
            out.write(source, from, to - from);
            return;
        }
        out.write(isObject() ? '{' : '[');
        int start = out.size();
        Consumer<Raw> next = value -> {
            if (out.size() > start) {
                out.write(',');
            }
            value.writeTo(out);
        };
        items().forEach(next);
        members().forEach((key, value) -> {
            next.accept(of(key));
            out.write(':');
            value.writeTo(out);
        });
        out.write(isObject() ? '}' : ']');
    }

    private void split() {
        Map<String, Raw> named = new LinkedHashMap<>();
        List<Raw> listed = new ArrayList<>();
        try (JsonParser parser = FACTORY.createParser(source, from, to - from)) {
            boolean object = parser.nextToken() == JsonToken.START_OBJECT;
            for (JsonToken token = parser.nextToken(); !token.isStructEnd(); token = parser.currentToken()) {
                if (!object) {
                    listed.add(value(parser));
                    continue;
                }
                String key = parser.currentName();
                parser.nextToken();
                if (named.put(key, value(parser)) != null) {
                    throw new Malformed("ambiguous: the key \"" + Texts.line(key, 40) + "\" is repeated");
                }
            }
            if (parser.nextToken() != null) {
                throw new Malformed("not valid JSON");
            }
            if (object) {
                members = named;
            } else {
                items = listed;
            }
        } catch (IOException e) {
            throw new Malformed("not valid JSON");
        }
    }

    /** Leaves the parser at the next token. Where that starts tells where the value ends, without decoding a long string. */
    private Raw value(JsonParser parser) throws IOException {
        int start = from + (int) parser.currentTokenLocation().getByteOffset();
        parser.skipChildren().nextToken();
        int end = from + (int) parser.currentTokenLocation().getByteOffset();
        while (source[end - 1] == ',' || isSpace(source[end - 1])) {
            end--;
        }
        return new Raw(source, start, end);
    }

    private boolean startsWith(char first) {
        return to > from && source[from] == first;
    }

    private static boolean isSpace(byte one) {
        return one == ' ' || one == '\n' || one == '\r' || one == '\t';
    }

    private static Raw literal(String json) {
        byte[] bytes = json.getBytes(UTF_8);
        return new Raw(bytes, 0, bytes.length);
    }
}
