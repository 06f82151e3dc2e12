package dev.keyway.proxy.cache;

import dev.keyway.contracts.catalog.PinsClient;
import dev.keyway.contracts.event.Invalidation;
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
public final class PinCache implements InvalidationListener {
    /** One connection's pins. A tool is usable if it has been approved, and no other definition of it waits. */
    public record Known(PinsClient.Pins pins, Set<String> approved, Set<String> pending, Set<String> usable) {
        static Known of(PinsClient.Pins pins) {
            Set<String> usable = values(pins.approved(), PinsClient.Pin::name);
            usable.removeAll(values(pins.pending(), PinsClient.Pin::name));
            return new Known(
                    pins,
                    values(pins.approved(), PinsClient.Pin::fingerprint),
                    values(pins.pending(), PinsClient.Pin::fingerprint),
                    usable);
        }

        public boolean has(String fingerprint) {
            return approved.contains(fingerprint) || pending.contains(fingerprint);
        }

        private static Set<String> values(List<PinsClient.Pin> pins, Function<PinsClient.Pin, String> value) {
            return pins.stream().map(value).collect(Collectors.toCollection(HashSet::new));
        }
    }

    private final PinsClient client;
    private final OwnedCache<String, Known> cache;
    private final Signals<String> changes = new Signals<>();

    private record Tool(String connection, String name) {}

    /** Approved tools that this proxy has seen changed, while the admin-api has not confirmed that it knows. */
    private final Set<Tool> inDoubt = ConcurrentHashMap.newKeySet();

    PinCache(PinsClient client, Clock clock) {
        this.client = client;
        this.cache = new OwnedCache<>(clock, known -> Instant.MAX);
    }

    public CompletableFuture<Known> find(String connection) {
        return cache.get(connection, any -> true, () -> client.pins(connection).thenApply(Known::of));
    }

    public CompletableFuture<Known> report(String connection, PinsClient.Sighting sighting) {
        return client.report(connection, sighting)
                .thenApply(Known::of)
                .whenComplete((known, failure) -> cache.invalidate(connection));
    }

    public void doubt(String connection, String tool) {
        inDoubt.add(new Tool(connection, tool));
    }

    /** The pins now say all that is known of these. */
    public void settle(String connection, List<String> tools) {
        tools.forEach(tool -> inDoubt.remove(new Tool(connection, tool)));
    }

    public boolean isInDoubt(String connection, String tool) {
        return !inDoubt.isEmpty() && inDoubt.contains(new Tool(connection, tool));
    }

    public Flux<String> follow(String connection) {
        return changes.follow(connection);
    }

    @Override
    public void invalidate(Invalidation invalidation) {
        if (invalidation.kind() == Invalidation.Kind.PINS) {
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
