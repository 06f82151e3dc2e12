package dev.keyway.proxy.jsonrpc;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonStreamContext;
import com.fasterxml.jackson.core.JsonToken;
import java.io.ByteArrayOutputStream;
import java.io.IOException;

/** Changes the strings of a JSON text, and leaves every other byte as it is. */
public final class JsonStrings {
    /** Gets each key and each string with its escapes decoded, and returns it or another. */
    public interface Editor {
        String edit(String text, boolean isKey, JsonStreamContext place);
    }

    private JsonStrings() {}

    /** Returns the very same array if nothing changes. Throws {@link JsonSlice.Malformed}. */
    public static byte[] edit(byte[] json, Editor editor) {
        ByteArrayOutputStream edited = null;
        int copied = 0;
        try (JsonParser parser = JsonSlice.FACTORY.createParser(json)) {
            for (JsonToken token = parser.nextToken(); token != null; token = parser.nextToken()) {
                if (token != JsonToken.FIELD_NAME && token != JsonToken.VALUE_STRING) {
                    continue;
                }
                String text = parser.getText();
                String changed = editor.edit(text, token == JsonToken.FIELD_NAME, parser.getParsingContext());
                if (!changed.equals(text)) {
                    int start = (int) parser.currentTokenLocation().getByteOffset();
                    edited = edited == null ? new ByteArrayOutputStream(json.length + 64) : edited;
                    edited.write(json, copied, start - copied);
                    edited.writeBytes(JsonSlice.of(changed).bytes());
                    // After a key, the parser has read on to its value.
                    copied = token == JsonToken.FIELD_NAME
                            ? endOfString(json, start)
                            : (int) parser.currentLocation().getByteOffset();
                }
            }
        } catch (IOException e) {
            throw new JsonSlice.Malformed("not valid JSON");
        }
        if (edited == null) {
            return json;
        }
        edited.write(json, copied, json.length - copied);
        return edited.toByteArray();
    }

    private static int endOfString(byte[] json, int start) {
        int at = start + 1;
        while (json[at] != '"') {
            at += json[at] == '\\' ? 2 : 1;
        }
        return at + 1;
    }
}
