package dev.keyway.proxy.upstream.link;

import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.upstream.AccessCheck;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;

/**
 * The calls of one upstream session that have had no response, cancelled ones too, since an upstream may ignore a cancellation.
 * A question on a shared stream may belong to any of them, so its answer must be allowed for all.
 */
final class UnfinishedCalls {
    private static final int MOST_ABANDONED = 256;

    private record Call(BooleanSupplier stillAllowed, AccessCheck sendCheck) {}

    private final Map<Long, Call> byNumber = new ConcurrentHashMap<>();
    private final AtomicInteger abandoned = new AtomicInteger();
    private volatile boolean lostTrack;

    void began(long number, UpstreamRequest request) {
        if (McpProtocol.nameIn(request.message()) != null) {
            byNumber.put(
                    number, new Call(request.stillAllowed(), request.target().sendCheck()));
        }
    }

    void answered(long number) {
        byNumber.remove(number);
    }

    /** Nobody waits for it any more. A send check holds the call's arguments, which must not be kept for the session's life. */
    void ended(long number) {
        Call call = byNumber.get(number);
        if (call != null
                && (!call.sendCheck().equals(AccessCheck.NONE) || abandoned.incrementAndGet() > MOST_ABANDONED)) {
            lostTrack = true;
            byNumber.remove(number);
        }
    }

    /** Fails unless all are still allowed. */
    CompletableFuture<Boolean> check() {
        AccessCheck withoutWaiting = () -> {
            if (lostTrack
                    || !byNumber.values().stream()
                            .allMatch(call -> call.stillAllowed().getAsBoolean())) {
                throw JsonRpcException.accessChanged();
            }
            return AccessCheck.PASSED;
        };
        return withoutWaiting
                .and(AccessCheck.all(
                        byNumber.values().stream().map(Call::sendCheck).toList()))
                .run();
    }
}
