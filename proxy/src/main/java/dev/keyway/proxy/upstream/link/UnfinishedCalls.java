package dev.keyway.proxy.upstream.link;

import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.upstream.AccessCheck;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;

/**
 * The calls of one upstream session that have been sent and have had no response. An upstream may ignore a cancellation, so
 * abandoned calls count too. An answer to the upstream's question lets a call go on, so that call must still be allowed.
 */
final class UnfinishedCalls {
    private static final int MOST_ABANDONED = 256;

    /** A send check holds the call's whole HTTP body, and an abandoned call is kept for the session's life. */
    private static final int LARGEST_ABANDONED = 2 << 10;

    private record Call(BooleanSupplier stillAllowed, AccessCheck sendCheck, boolean mayBeKept) {}

    private final Map<Long, Call> running = new HashMap<>();
    private final Map<Long, Call> abandoned = new HashMap<>();
    private boolean lostTrack;

    /** Just before it is written. */
    synchronized void began(long number, UpstreamRequest request) {
        if (McpProtocol.nameIn(request.message()) != null) {
            AccessCheck check = request.target().sendCheck();
            running.put(
                    number,
                    new Call(
                            request.stillAllowed(),
                            check,
                            check.equals(AccessCheck.NONE) || request.message().sourceSize() <= LARGEST_ABANDONED));
        }
    }

    synchronized void answered(long number) {
        running.remove(number);
        abandoned.remove(number);
    }

    /** Nobody waits for it any more. */
    synchronized void ended(long number) {
        Call call = running.remove(number);
        if (call != null && call.mayBeKept() && abandoned.size() < MOST_ABANDONED) {
            abandoned.put(number, call);
        } else if (call != null) {
            lostTrack = true;
        }
    }

    synchronized boolean hasAbandoned() {
        return lostTrack || !abandoned.isEmpty();
    }

    /** For a question on a shared stream, which may belong to any call. Fails unless all are still allowed. */
    CompletableFuture<Boolean> checkAll() {
        AccessCheck all = () -> {
            List<Call> calls;
            synchronized (this) {
                require(!lostTrack);
                calls = Stream.concat(running.values().stream(), abandoned.values().stream())
                        .toList();
            }
            return ask(calls);
        };
        return all.run();
    }

    /** For a question in one call's own reply. A call that has had its response has nothing left to go on with. */
    CompletableFuture<Boolean> check(long number) {
        AccessCheck one = () -> {
            Call call;
            synchronized (this) {
                call = running.get(number);
                require(call != null || (!abandoned.containsKey(number) && !lostTrack));
            }
            return ask(call == null ? List.of() : List.of(call));
        };
        return one.run();
    }

    private static CompletableFuture<Boolean> ask(List<Call> calls) {
        require(calls.stream().allMatch(call -> call.stillAllowed().getAsBoolean()));
        return AccessCheck.all(calls.stream().map(Call::sendCheck).toList()).ask();
    }

    private static void require(boolean allowed) {
        if (!allowed) {
            throw JsonRpcException.accessChanged();
        }
    }
}
