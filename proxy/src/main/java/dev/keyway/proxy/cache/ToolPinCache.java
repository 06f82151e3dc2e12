package dev.keyway.proxy.cache;

import dev.keyway.contracts.catalog.ToolPinsClient;
import dev.keyway.contracts.event.CacheInvalidation;
import dev.keyway.runtime.kafka.InvalidationListener;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Collectors;
import reactor.core.publisher.Flux;

/** What the admin-api remembers of each connection's tools. */
@Singleton
public final class ToolPinCache implements InvalidationListener {
    /** One connection's pins. A tool is usable if it has been approved, and no other definition of it waits. */
    public record Snapshot(ToolPinsClient.Pins pins, Set<String> approved, Set<String> pending, Set<String> usable) {
        static Snapshot of(ToolPinsClient.Pins pins) {
            Set<String> usable = values(pins.approved(), ToolPinsClient.Pin::name);
            usable.removeAll(values(pins.pending(), ToolPinsClient.Pin::name));
            return new Snapshot(
                    pins,
                    values(pins.approved(), ToolPinsClient.Pin::fingerprint),
                    values(pins.pending(), ToolPinsClient.Pin::fingerprint),
                    usable);
        }

        public boolean has(String fingerprint) {
            return approved.contains(fingerprint) || pending.contains(fingerprint);
        }

        private static Set<String> values(List<ToolPinsClient.Pin> pins, Function<ToolPinsClient.Pin, String> value) {
            return pins.stream().map(value).collect(Collectors.toCollection(HashSet::new));
        }
    }

    private final ToolPinsClient client;
    private final RevalidatedCache<String, Snapshot> cache;
    private final ChangeSignals<String> changes = new ChangeSignals<>();

    private record Tool(String connection, String name) {}

    /** Approved tools that this proxy has seen changed, while the admin-api has not confirmed that it knows. */
    private final Set<Tool> inDoubt = ConcurrentHashMap.newKeySet();

    public ToolPinCache(ToolPinsClient client, Clock clock) {
        this.client = client;
        this.cache = new RevalidatedCache<>(clock, known -> Instant.MAX);
    }

    public CompletableFuture<Snapshot> find(String connection) {
        return cache.get(connection, any -> true, () -> client.pins(connection).thenApply(Snapshot::of));
    }

    public CompletableFuture<Snapshot> report(String connection, ToolPinsClient.Sighting sighting) {
        return client.report(connection, sighting)
                .thenApply(Snapshot::of)
                .whenComplete((known, failure) -> cache.invalidate(connection));
    }

    public void markChanged(String connection, String tool) {
        inDoubt.add(new Tool(connection, tool));
    }

    /** The pins now say all that is known of these. */
    public void markRecorded(String connection, List<String> tools) {
        tools.forEach(tool -> inDoubt.remove(new Tool(connection, tool)));
    }

    public boolean isMarkedChanged(String connection, String tool) {
        return !inDoubt.isEmpty() && inDoubt.contains(new Tool(connection, tool));
    }

    public Flux<String> follow(String connection) {
        return changes.follow(connection);
    }

    @Override
    public void invalidate(CacheInvalidation invalidation) {
        if (invalidation.kind() == CacheInvalidation.Kind.PINS) {
            invalidation.keys().forEach(cache::invalidate);
            invalidation.keys().forEach(changes::changed);
        }
    }

    void revalidate() {
        cache.revalidate(held -> held.entrySet().stream()
                .filter(entry -> client.pins(entry.getKey())
                        .join()
                        .equals(entry.getValue().value().pins()))
                .map(Map.Entry::getKey)
                .collect(Collectors.toSet()));
    }
}
