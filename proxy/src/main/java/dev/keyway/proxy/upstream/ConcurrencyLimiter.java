package dev.keyway.proxy.upstream;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import jakarta.inject.Singleton;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;

/** Caps the requests that this proxy has under way at each upstream. */
@Singleton
public final class ConcurrencyLimiter {
    private final Map<String, AtomicInteger> underWay = new ConcurrentHashMap<>();

    private record Holder(String connection, String subject) {}

    /** The places that each subject took while over half were in use. Below that, a call need not pay for the count. */
    private final Map<Holder, Integer> shares = new ConcurrentHashMap<>();

    /** Returns what to run, once, when the requests have ended. The last twentieth of the places is kept for subjects who hold few. */
    public Runnable take(Connection connection, String subject, int requests) {
        AtomicInteger count = underWay.computeIfAbsent(connection.name(), name -> new AtomicInteger());
        int most = connection.handling().maxConcurrent();
        int all = count.addAndGet(requests);
        if (all <= most / 2) {
            return () -> count.addAndGet(-requests);
        }
        Holder holder = new Holder(connection.name(), subject);
        int own = shares.merge(holder, requests, Integer::sum);
        Runnable release = () -> {
            count.addAndGet(-requests);
            shares.computeIfPresent(holder, (same, held) -> held == requests ? null : held - requests);
        };
        int reserve = most / 20;
        if (all > most || (all > most - reserve && own > reserve)) {
            release.run();
            throw JsonRpcException.busy(
                    "upstream_busy",
                    connection.name() + " has as many calls under way as it may (" + most + ", max_concurrent)"
                            + (all > most ? "" : ", but for a few places that are kept for other callers")
                            + ". This one was not sent. Try again shortly.");
        }
        return release;
    }
}
