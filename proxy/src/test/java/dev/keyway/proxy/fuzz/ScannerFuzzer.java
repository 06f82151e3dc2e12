package dev.keyway.proxy.fuzz;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonRpcScanner;
import dev.keyway.proxy.jsonrpc.McpProtocol;

/** A body is refused, or the scanner finds in it what a full parser finds. */
public final class ScannerFuzzer {
    private static final JsonRpcScanner SCANNER = new JsonRpcScanner(200);

    private ScannerFuzzer() {}

    public static void fuzzerTestOneInput(byte[] body) {
        JsonRpcBody envelope;
        try {
            envelope = SCANNER.scan(body);
        } catch (JsonRpcException refused) {
            assertEquals(400, refused.status().getCode());
            return;
        }
        JsonNode full = StrictJson.require(body);
        assertEquals(full.isArray(), envelope.batch());
        assertEquals(full.isArray() ? full.size() : 1, envelope.messages().size());
        for (int i = 0; i < envelope.messages().size(); i++) {
            compare(full.isArray() ? full.get(i) : full, envelope.messages().get(i));
        }
    }

    private static void compare(JsonNode full, JsonRpcBody.Message message) {
        String method = full.path("method").textValue();
        JsonNode params = full.path("params");
        assertEquals(method, message.method());
        assertEquals(
                params.path(method != null && method.startsWith("resources/") ? "uri" : "name")
                        .textValue(),
                message.name());
        assertEquals(params.path("_meta").path(McpProtocol.REVISION).textValue(), message.revision());
        assertEquals(full, StrictJson.require(message.raw().bytes()));
        assertEquals(
                full.get("id"),
                message.id().isPresent() ? StrictJson.require(message.id().bytes()) : null);
        params.fieldNames().forEachRemaining(key -> assertFalse(key.equalsIgnoreCase("name") && !key.equals("name")));
    }
}
