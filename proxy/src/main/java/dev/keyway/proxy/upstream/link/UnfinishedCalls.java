package dev.keyway.proxy.upstream.link;

import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BooleanSupplier;

/**
 * The calls of one upstream session that have had no response, cancelled ones too, since an upstream may ignore a cancellation.
 * A question on a shared stream may belong to any of them, so its answer must be allowed for all.
 */
final class UnfinishedCalls {
    private static final int MOST_NAMES = 256;

    private record Calls(int count, BooleanSupplier stillAllowed) {}

    private final Map<String, Calls> byName = new ConcurrentHashMap<>();
    private volatile boolean tooMany;

    void began(JsonSlice request, BooleanSupplier stillAllowed) {
        if (byName.size() >= MOST_NAMES) {
            tooMany = true;
            return;
        }
        keyOf(request)
                .ifPresent(key -> byName.merge(
                        key, new Calls(1, stillAllowed), (before, one) -> new Calls(before.count() + 1, stillAllowed)));
    }

    void answered(JsonSlice request) {
        keyOf(request)
                .ifPresent(key -> byName.computeIfPresent(
                        key,
                        (same, calls) ->
                                calls.count() == 1 ? null : new Calls(calls.count() - 1, calls.stillAllowed())));
    }

    boolean areAllAllowed() {
        return !tooMany
                && byName.values().stream()
                        .allMatch(calls -> calls.stillAllowed().getAsBoolean());
    }

    private static Optional<String> keyOf(JsonSlice request) {
        return Optional.ofNullable(McpProtocol.nameIn(request)).map(name -> JsonRpc.method(request) + " " + name);
    }
}
