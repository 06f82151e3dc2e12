package dev.keyway.proxy.fuzz;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;

/** JSON that is taken apart, edited and put together is what a full parser makes of the same steps. */
public final class EditorFuzzer {
    private EditorFuzzer() {}

    public static void fuzzerTestOneInput(byte[] json) {
        check(json);
        if (json.length % 16 == 1 && json[0] == '[') {
            // A large text is split level by level.
            byte[] large = new byte[json.length + 8200];
            Arrays.fill(large, (byte) ' ');
            large[0] = '[';
            System.arraycopy(json, 1, large, 8201, json.length - 1);
            check(large);
        }
    }

    private static void check(byte[] json) {
        try {
            JsonSlice raw = JsonSlice.parse(json);
            JsonNode full = StrictJson.require(json);
            assertEquals(full, StrictJson.require(rebuilt(raw, full).bytes()));
            if (full instanceof ObjectNode object && !object.isEmpty()) {
                String key = object.fieldNames().next();
                assertEquals(
                        object.deepCopy().put(key + "+", key),
                        StrictJson.require(raw.with(key + "+", key).bytes()));
                assertEquals(
                        object.deepCopy().without(key),
                        StrictJson.require(raw.without(key).bytes()));
            }
        } catch (JsonSlice.Malformed refused) {
            assertFalse(
                    !refused.getMessage().startsWith("ambiguous")
                            && StrictJson.read(json)
                                    .filter(JsonNode::isContainerNode)
                                    .isPresent(),
                    "Good JSON is refused");
        }
    }

    private static JsonSlice rebuilt(JsonSlice value, JsonNode full) {
        assertEquals(full.textValue(), value.text());
        if (value.isArray()) {
            int[] next = {0};
            return JsonSlice.of(value.items().stream()
                    .map(item -> rebuilt(item, full.path(next[0]++)))
                    .toList());
        }
        if (value.isObject()) {
            Map<String, JsonSlice> members = new LinkedHashMap<>();
            value.members().forEach((key, member) -> members.put(key, rebuilt(member, full.path(key))));
            return JsonSlice.of(members);
        }
        return value.text() == null ? value : JsonSlice.of(value.text());
    }
}
