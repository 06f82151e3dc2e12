package dev.keyway.proxy.upstream;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.proxy.rpc.RpcFault;
import jakarta.inject.Singleton;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;

/** Caps the requests that this proxy has under way at each upstream. */
@Singleton
public final class Permits {
    private final Map<String, AtomicInteger> underWay = new ConcurrentHashMap<>();

    /** Returns what to run, once, when the requests have ended. */
    public Runnable take(Connection connection, int requests) {
        AtomicInteger count = underWay.computeIfAbsent(connection.name(), name -> new AtomicInteger());
        Runnable release = () -> count.addAndGet(-requests);
        if (count.addAndGet(requests) > connection.handling().maxConcurrent()) {
            release.run();
            throw RpcFault.busy(
                    "upstream_busy",
                    connection.name() + " has as many calls under way as it may ("
                            + connection.handling().maxConcurrent()
                            + ", max_concurrent). This one was not sent. Try again shortly.");
        }
        return release;
    }
}
