package dev.keyway.proxy.jsonrpc;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.keyway.common.SafeText;
import io.micronaut.core.annotation.Nullable;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Set;

/** Finds where the parts of a JSON object or array begin and end. */
final class JsonSplitter {
    /** Of a text up to this size, the inner levels are split in the same pass. A large one would take many times its size in memory. */
    private static final int SMALL = 8 << 10;

    /** As far as a content block in a result. */
    private static final int INNER_LEVELS = 3;

    private static final int FEW = 8;

    private final JsonParser parser;
    private final byte[] source;
    private final int from;

    private JsonSplitter(JsonParser parser, byte[] source, int from) {
        this.parser = parser;
        this.source = source;
        this.from = from;
    }

    /** The range must begin with a bracket. Throws {@link JsonSlice.Malformed}. */
    static JsonChildren split(byte[] source, int from, int to) {
        try (JsonParser parser = JsonSlice.FACTORY.createParser(source, from, to - from)) {
            parser.nextToken();
            JsonChildren children = new JsonSplitter(parser, source, from).parts(to - from <= SMALL ? INNER_LEVELS : 0);
            String repeated = repeated(children.keys);
            if (repeated != null) {
                throw new JsonSlice.Malformed(
                        "ambiguous: the key \"" + SafeText.singleLine(repeated, 40) + "\" is repeated");
            }
            if (parser.nextToken() != null) {
                throw new JsonSlice.Malformed("not valid JSON");
            }
            return children;
        } catch (IOException e) {
            throw new JsonSlice.Malformed("not valid JSON");
        }
    }

    static boolean isSpace(byte one) {
        return one == ' ' || one == '\n' || one == '\r' || one == '\t';
    }

    /** From the opening bracket to the closing one. */
    private JsonChildren parts(int innerLevels) throws IOException {
        boolean object = parser.hasToken(JsonToken.START_OBJECT);
        String[] keys = new String[object ? 4 : 0];
        JsonSlice[] values = new JsonSlice[4];
        int count = 0;
        for (parser.nextToken(); !parser.currentToken().isStructEnd(); count++) {
            if (count == values.length) {
                keys = Arrays.copyOf(keys, keys.length * 2);
                values = Arrays.copyOf(values, count * 2);
            }
            if (object) {
                keys[count] = parser.currentName();
                parser.nextToken();
            }
            values[count] = value(innerLevels);
        }
        values = Arrays.copyOf(values, count);
        return object ? JsonChildren.members(Arrays.copyOf(keys, count), values) : JsonChildren.items(values);
    }

    /** Leaves the parser at the next token. Where that starts tells where the value ends, without decoding a long string. */
    private JsonSlice value(int levels) throws IOException {
        int start = offset();
        JsonChildren children = levels > 0 && parser.currentToken().isStructStart() ? parts(levels - 1) : null;
        parser.skipChildren().nextToken();
        int end = offset();
        while (source[end - 1] == ',' || isSpace(source[end - 1])) {
            end--;
        }
        // A repeated key is refused only if its object is ever asked for a member.
        return new JsonSlice(source, start, end, children == null || repeated(children.keys) != null ? null : children);
    }

    private int offset() {
        return from + (int) parser.currentTokenLocation().getByteOffset();
    }

    private static @Nullable String repeated(String[] keys) {
        if (keys.length > FEW) {
            Set<String> seen = new HashSet<>();
            return Arrays.stream(keys).filter(key -> !seen.add(key)).findFirst().orElse(null);
        }
        for (int i = 1; i < keys.length; i++) {
            for (int before = 0; before < i; before++) {
                if (keys[before].equals(keys[i])) {
                    return keys[i];
                }
            }
        }
        return null;
    }
}
