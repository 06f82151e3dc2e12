package dev.keyway.proxy.cache;

import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import reactor.core.publisher.Flux;
import reactor.core.publisher.FluxSink;

/** Tells those who follow a key that something about it has changed. */
public final class ChangeSignals<K> {
    private final Map<K, Set<FluxSink<K>>> followers = new ConcurrentHashMap<>();

    /** Gives the key at once, and again after each change. */
    public Flux<K> follow(K key) {
        return Flux.create(
                sink -> {
                    followers.compute(key, (same, known) -> {
                        Set<FluxSink<K>> all = known == null ? ConcurrentHashMap.newKeySet() : known;
                        all.add(sink);
                        return all;
                    });
                    sink.onDispose(() -> followers.computeIfPresent(
                            key, (same, all) -> all.remove(sink) && all.isEmpty() ? null : all));
                    sink.next(key);
                },
                FluxSink.OverflowStrategy.LATEST);
    }

    public void changed(K key) {
        followers.getOrDefault(key, Set.of()).forEach(sink -> sink.next(key));
    }
}
