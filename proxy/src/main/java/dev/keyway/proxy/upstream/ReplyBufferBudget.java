package dev.keyway.proxy.upstream;

import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.UpstreamFailure;
import jakarta.inject.Singleton;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/** Bounds what upstreams can make the proxy hold: each message, each connection's messages together, and all of them. */
@Singleton
public final class ReplyBufferBudget {
    /** Messages up to this size are not counted, so that a full budget stops no ordinary call. */
    private static final int SMALL = 32 << 10;

    /** A message is copied a few times on its way, so the budget is a small part of the heap. */
    private static final long BUDGET = Runtime.getRuntime().maxMemory() / 12;

    private final Map<String, AtomicLong> byConnection = new ConcurrentHashMap<>();
    private final AtomicLong total = new AtomicLong();
    private final int mostBytes;

    ReplyBufferBudget(KeywayConfig config) {
        this.mostBytes = config.limits().upstreamMessage();
    }

    int mostBytes() {
        return mostBytes;
    }

    public Allowance allow(Connection connection) {
        return new Allowance(connection);
    }

    /** One holder's share. */
    public final class Allowance implements AutoCloseable {
        private final Connection connection;
        private long counted;
        private boolean closed;

        private Allowance(Connection connection) {
            this.connection = connection;
        }

        /** Says how much is held now. Throws if that is too much. */
        public synchronized void hold(long bytes) {
            if (bytes > mostBytes) {
                throw JsonRpcException.upstream(
                        connection,
                        JsonRpcException.Stage.REPLY,
                        UpstreamFailure.UPSTREAM_TOO_LARGE,
                        "It sent more than " + mostBytes
                                + " bytes that Keyway would have to hold at once (limits.upstream_message).");
            }
            long more = (bytes > SMALL && !closed ? bytes : 0) - counted;
            if (more == 0) {
                return;
            }
            counted += more;
            long own = byConnection
                    .computeIfAbsent(connection.name(), name -> new AtomicLong())
                    .addAndGet(more);
            long all = total.addAndGet(more);
            if (more > 0 && (own > Math.max(mostBytes, BUDGET / 2) || all > Math.max(mostBytes * 3L / 2, BUDGET))) {
                throw JsonRpcException.upstream(
                        connection,
                        JsonRpcException.Stage.REPLY,
                        UpstreamFailure.BUFFERS_FULL,
                        "Too many large replies are being read at once. The call may have run.");
            }
        }

        @Override
        public synchronized void close() {
            closed = true;
            hold(0);
        }
    }
}
