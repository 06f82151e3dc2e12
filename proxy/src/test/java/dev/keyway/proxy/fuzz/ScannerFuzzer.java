package dev.keyway.proxy.fuzz;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertFalse;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.proxy.rpc.Envelope;
import dev.keyway.proxy.rpc.EnvelopeScanner;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.RpcFault;

/** A body is refused, or the scanner finds in it what a full parser finds. */
public final class ScannerFuzzer {
    private static final EnvelopeScanner SCANNER = new EnvelopeScanner(200);

    private ScannerFuzzer() {}

    public static void fuzzerTestOneInput(byte[] body) {
        Envelope envelope;
        try {
            envelope = SCANNER.scan(body);
        } catch (RpcFault refused) {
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

    private static void compare(JsonNode full, Envelope.Message message) {
        String method = full.path("method").textValue();
        JsonNode params = full.path("params");
        assertEquals(method, message.method());
        assertEquals(
                params.path(method != null && method.startsWith("resources/") ? "uri" : "name")
                        .textValue(),
                message.name());
        assertEquals(params.path("_meta").path(Mcp.REVISION).textValue(), message.revision());
        assertEquals(full, StrictJson.require(message.raw().bytes()));
        assertEquals(
                full.get("id"),
                message.id().isPresent() ? StrictJson.require(message.id().bytes()) : null);
        params.fieldNames().forEachRemaining(key -> assertFalse(key.equalsIgnoreCase("name") && !key.equals("name")));
    }
}
