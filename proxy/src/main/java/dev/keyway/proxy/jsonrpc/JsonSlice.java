package dev.keyway.proxy.jsonrpc;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.io.JsonStringEncoder;
import dev.keyway.common.SafeText;
import io.micronaut.core.annotation.Nullable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * A JSON value as the bytes that came. Its parts are ranges of those bytes, so what an edit does
 * not touch is written again exactly as it was. Asking for what is not there gives {@link #ABSENT}.
 */
public final class JsonSlice {
    /** Text that is not JSON, or that two parsers could read differently. The message completes "It is …". */
    public static final class Malformed extends RuntimeException {
        public Malformed(String what) {
            super(what, null, false, false);
        }
    }

    private static final byte[] NO_BYTES = {};
    private static final Pattern LONE_SURROGATE = Pattern.compile("\\p{Cs}");
    static final JsonFactory FACTORY = factory(10_000);

    public static final JsonSlice ABSENT = new JsonSlice(NO_BYTES, 0, 0);
    public static final JsonSlice OBJECT = of(Map.of());
    public static final JsonSlice TRUE = literal("true");
    public static final JsonSlice FALSE = literal("false");
    public static final JsonSlice NULL = literal("null");

    // A value that was put together has no bytes, only parts.
    private final byte[] source;
    private final int from;
    private final int to;
    private final @Nullable JsonChildren given;

    /** Threads that do not see each other's only split the bytes twice. */
    private @Nullable JsonChildren found;

    /** The range must be one well-formed value. */
    JsonSlice(byte[] source, int from, int to) {
        this(source, from, to, null);
    }

    JsonSlice(byte[] source, int from, int to, @Nullable JsonChildren children) {
        this.source = source;
        this.from = from;
        this.to = to;
        this.given = children;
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
    public static JsonSlice parse(byte[] json) {
        int from =
                json.length > 2 && json[0] == (byte) 0xEF && json[1] == (byte) 0xBB && json[2] == (byte) 0xBF ? 3 : 0;
        int to = json.length;
        while (from < to && JsonSplitter.isSpace(json[from])) {
            from++;
        }
        while (from < to && JsonSplitter.isSpace(json[to - 1])) {
            to--;
        }
        if (from == to || (json[from] != '{' && json[from] != '[')) {
            throw new Malformed("not a JSON object or array");
        }
        if (!Utf8Validator.isValid(json)) {
            throw new Malformed("not valid JSON in UTF-8");
        }
        return new JsonSlice(json, from, to, JsonSplitter.split(json, from, to));
    }

    public static JsonSlice parse(String json) {
        return parse(json.getBytes(UTF_8));
    }

    public static JsonSlice of(String text) {
        byte[] json = new byte[text.length() + 2];
        return quotePlain(text, json, 0) ? new JsonSlice(json, 0, json.length) : literal('"' + escaped(text) + '"');
    }

    public static JsonSlice of(long number) {
        return literal(Long.toString(number));
    }

    public static JsonSlice of(List<JsonSlice> values) {
        return of(JsonChildren.items(values.toArray(new JsonSlice[0])));
    }

    public static JsonSlice of(Map<String, JsonSlice> values) {
        return of(JsonChildren.members(
                values.keySet().toArray(new String[0]), values.values().toArray(new JsonSlice[0])));
    }

    private static JsonSlice of(JsonChildren children) {
        return new JsonSlice(NO_BYTES, 0, 0, children);
    }

    public boolean isPresent() {
        return to > from || given != null;
    }

    public boolean isObject() {
        return given != null ? given.named : startsWith('{');
    }

    public boolean isArray() {
        return given != null ? !given.named : startsWith('[');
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
    public String textOrJson() {
        String text = text();
        return text != null ? text : isPresent() ? toString() : "";
    }

    /** Empty unless this is an object. */
    public Map<String, JsonSlice> members() {
        return named().asMap();
    }

    /** Empty unless this is an array. */
    public List<JsonSlice> items() {
        return isArray() ? parts().asList() : List.of();
    }

    /** Throws if the key is also there in another letter case. */
    public JsonSlice get(String key) {
        return named().get(key);
    }

    /** For keys of an application's own, which may differ in letter case alone. */
    public JsonSlice getExactly(String key) {
        return named().getExactly(key);
    }

    public boolean has(String key) {
        return get(key).isPresent();
    }

    /** A copy with this member; without it if the value is absent. */
    public JsonSlice with(String key, JsonSlice value) {
        if (value.isPresent()) {
            return of(named().with(key, value));
        }
        return has(key) ? of(named().without(key)) : this;
    }

    public JsonSlice with(String key, String text) {
        return with(key, of(text));
    }

    public JsonSlice without(String... keys) {
        JsonSlice rest = this;
        for (String key : keys) {
            rest = rest.with(key, ABSENT);
        }
        return rest;
    }

    /** A copy with this member changed; this very value if the change returns what it was given. */
    public JsonSlice edit(String key, UnaryOperator<JsonSlice> change) {
        JsonSlice old = get(key);
        JsonSlice changed = change.apply(old);
        return changed.isSame(old) ? this : with(key, changed);
    }

    /** A copy with each item changed and the absent ones left out; this very value if none changes. */
    public JsonSlice editItems(UnaryOperator<JsonSlice> change) {
        if (!isArray()) {
            return this;
        }
        List<JsonSlice> changed = new ArrayList<>();
        boolean same = true;
        for (JsonSlice item : parts().values) {
            JsonSlice next = change.apply(item);
            same &= next.isSame(item);
            if (next.isPresent()) {
                changed.add(next);
            }
        }
        return same ? this : of(changed);
    }

    /** A copy with its keys and strings changed; this very value if none changes. It is split again only if it is asked for a part. */
    public JsonSlice editStrings(JsonStrings.Editor editor) {
        byte[] before = from == 0 && to == source.length && to > 0 ? source : bytes();
        byte[] after = JsonStrings.edit(before, editor);
        return after == before ? this : new JsonSlice(after, 0, after.length);
    }

    /** Whether an edit has left the other value untouched. */
    @SuppressWarnings("ReferenceEquality")
    public boolean isSame(JsonSlice other) {
        return this == other;
    }

    /** How many bytes it has. */
    public long size() {
        if (to > from || given == null) {
            return (long) to - from;
        }
        long size = 1L + Math.max(1, given.values.length);
        for (String key : given.keys) {
            size += (isPlain(key) ? key.length() + 2L : of(key).size()) + 1;
        }
        for (JsonSlice value : given.values) {
            size += value.size();
        }
        return size;
    }

    /** The length of the largest text that it is cut from, and so keeps in memory. */
    public long sourceSize() {
        return to > from || given == null
                ? source.length
                : Stream.of(given.values).mapToLong(JsonSlice::sourceSize).max().orElse(0);
    }

    public byte[] bytes() {
        byte[] json = new byte[Math.toIntExact(size())];
        writeTo(json, 0);
        return json;
    }

    @Override
    public String toString() {
        return new String(bytes(), UTF_8);
    }

    /** Returns where it ends. */
    private int writeTo(byte[] json, int start) {
        if (to > from || given == null) {
            System.arraycopy(source, from, json, start, to - from);
            return start + to - from;
        }
        int at = start;
        json[at++] = (byte) (given.named ? '{' : '[');
        for (int i = 0; i < given.values.length; i++) {
            if (i > 0) {
                json[at++] = ',';
            }
            if (given.named) {
                String key = given.keys[i];
                at = quotePlain(key, json, at) ? at + key.length() + 2 : of(key).writeTo(json, at);
                json[at++] = ':';
            }
            at = given.values[i].writeTo(json, at);
        }
        json[at] = (byte) (given.named ? '}' : ']');
        return at + 1;
    }

    private JsonChildren named() {
        return isObject() ? parts() : JsonChildren.NONE;
    }

    /** Of an object or an array. */
    private JsonChildren parts() {
        JsonChildren known = given != null ? given : found;
        if (known == null) {
            known = JsonSplitter.split(source, from, to);
            found = known;
        }
        return known;
    }

    private boolean startsWith(char first) {
        return to > from && source[from] == first;
    }

    /** Whether JSON holds it with one byte for each character. */
    private static boolean isPlain(String text) {
        return SafeText.isPlain(text) && text.indexOf('"') < 0 && text.indexOf('\\') < 0;
    }

    /** Writes the text in quotes, if it is plain. */
    @SuppressWarnings("deprecation") // this getBytes drops the high byte of each character, and plain ones have none
    private static boolean quotePlain(String text, byte[] json, int at) {
        if (!isPlain(text)) {
            return false;
        }
        json[at] = '"';
        text.getBytes(0, text.length(), json, at + 1);
        json[at + text.length() + 1] = '"';
        return true;
    }

    /** Half of a surrogate pair has no UTF-8, and would be written as a question mark. */
    private static String escaped(String text) {
        return LONE_SURROGATE
                .matcher(new String(JsonStringEncoder.getInstance().quoteAsString(text)))
                .replaceAll(half -> "\\\\u" + Integer.toHexString(half.group().charAt(0)));
    }

    private static JsonSlice literal(String json) {
        byte[] bytes = json.getBytes(UTF_8);
        return new JsonSlice(bytes, 0, bytes.length);
    }
}
