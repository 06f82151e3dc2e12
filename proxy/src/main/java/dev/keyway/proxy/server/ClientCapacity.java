package dev.keyway.proxy.server;

import dev.keyway.config.KeywayConfig;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;

/** What all clients together may make this proxy hold: connections, and the bytes of requests that are large or still arriving. */
@Singleton
public final class ClientCapacity {
    private final AtomicInteger connections = new AtomicInteger();
    private final AtomicLong bytes = new AtomicLong();
    private final KeywayConfig.Limits limits;
    private final long budgetBytes;

    /** A request is copied a few times on its way, so the budget is a small part of the heap. */
    @Inject
    ClientCapacity(KeywayConfig config) {
        this(config.limits(), Runtime.getRuntime().maxMemory() / 8);
    }

    ClientCapacity(KeywayConfig.Limits limits, long budgetBytes) {
        this.limits = limits;
        this.budgetBytes = Math.max(budgetBytes, limits.mcpRequest() * 3L / 2);
    }

    public int connections() {
        return connections.get();
    }

    KeywayConfig.Limits limits() {
        return limits;
    }

    /** Counts it either way. Returns false if it is one too many. */
    boolean acquireConnection() {
        return connections.incrementAndGet() <= limits.connections();
    }

    void releaseConnection() {
        connections.decrementAndGet();
    }

    /** The same for bytes. Small requests may overdraw the budget as much again, so that large ones cannot lock them out. */
    boolean hold(long delta, boolean small) {
        return bytes.addAndGet(delta) <= budgetBytes * (small ? 2 : 1) || delta <= 0;
    }
}
