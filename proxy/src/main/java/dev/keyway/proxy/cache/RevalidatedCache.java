package dev.keyway.proxy.cache;

import static java.util.Objects.requireNonNull;

import dev.keyway.runtime.catalog.CacheFreshness;
import io.micronaut.core.annotation.Nullable;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/**
 * A bounded cache of what another service owns. Concurrent misses share one load. An entry serves until its own end,
 * until it is invalidated, or until its owner has not confirmed it for too long.
 *
 * <p>It is a plain map, because a cache that orders its entries by use wakes another thread every few hits. The rounds of
 * confirmation visit every entry anyway, and let the idle ones go.
 */
final class RevalidatedCache<K, V> {
    private static final int MOST_ENTRIES = 200_000;
    private static final int BATCH = 500;

    /** Every entry costs its owner a confirmation each round. */
    private static final long LONGEST_IDLE = Duration.ofMinutes(30).toMillis();

    /** Times are in milliseconds since 1970. */
    private static final class Entry<V> {
        private final CompletableFuture<V> future = new CompletableFuture<>();
        private final long askedAt;
        private volatile long endsAt;
        private volatile long confirmedAt;
        private volatile long usedAt;
        private volatile @Nullable V value;

        Entry(long askedAt) {
            this.askedAt = askedAt;
            this.confirmedAt = askedAt;
        }

        Entry<V> settle(V loaded, Instant end) {
            endsAt = end.isBefore(Instant.EPOCH)
                    ? 0
                    : end.getEpochSecond() > Long.MAX_VALUE / 2000 ? Long.MAX_VALUE : end.toEpochMilli();
            value = loaded;
            return this;
        }

        Seen<V> seen() {
            long used = usedAt;
            return new Seen<>(requireNonNull(value), used >= confirmedAt ? Instant.ofEpochMilli(used) : null);
        }
    }

    /** A value, and its last use if there was one since it was last confirmed. */
    record Seen<V>(V value, @Nullable Instant usedAt) {}

    private final Clock clock;
    private final Function<V, Instant> endOf;
    private final ConcurrentMap<K, Entry<V>> entries = new ConcurrentHashMap<>();

    /** A value whose end has passed is handed to those who waited for it, and not kept. */
    RevalidatedCache(Clock clock, Function<V, Instant> endOf) {
        this.clock = clock;
        this.endOf = endOf;
    }

    /** A hit is a future that is already done. */
    CompletableFuture<V> get(K key, Predicate<V> acceptable, Supplier<CompletableFuture<V>> loader) {
        Entry<V> entry = entries.get(key);
        V value = entry == null ? null : entry.value;
        long now = clock.millis();
        if (entry != null && value != null) {
            if (now < entry.endsAt && CacheFreshness.isUsable(entry.confirmedAt, now) && acceptable.test(value)) {
                entry.usedAt = now;
                return CompletableFuture.completedFuture(value);
            }
            entries.remove(key, entry);
        }
        return load(key, new Entry<>(now), loader);
    }

    /** Puts a value that was obtained beside the cache in the place of one that it succeeds. After an invalidation there is none. */
    void renew(K key, Predicate<V> succeeded, V fresh) {
        entries.computeIfPresent(key, (same, entry) -> {
            V old = entry.value;
            if (old == null || !succeeded.test(old)) {
                return entry;
            }
            Entry<V> next = new Entry<V>(clock.millis()).settle(fresh, endOf.apply(fresh));
            next.usedAt = entry.usedAt;
            next.future.complete(fresh);
            return next;
        });
    }

    /** Asking this is no use of it. */
    Optional<V> usedWithin(K key, Duration time) {
        return Optional.ofNullable(entries.get(key))
                .filter(entry -> clock.millis() - entry.usedAt < time.toMillis())
                .map(entry -> entry.value);
    }

    /** Also forgets a load under way, whose answer may be from before the change. */
    void invalidate(K key) {
        entries.remove(key);
    }

    /** Asks the owner, in batches, which entries still hold, and drops the others. */
    void revalidate(Function<Map<K, Seen<V>>, Set<K>> stillValid) {
        long now = clock.millis();
        entries.values()
                .removeIf(entry -> entry.value != null
                        && (now >= entry.endsAt || now - Math.max(entry.askedAt, entry.usedAt) > LONGEST_IDLE));
        Map<K, Entry<V>> batch = new HashMap<>();
        entries.forEach((key, entry) -> {
            if (entry.value != null) {
                batch.put(key, entry);
            }
            if (batch.size() == BATCH) {
                revalidate(batch, stillValid);
                batch.clear();
            }
        });
        if (!batch.isEmpty()) {
            revalidate(batch, stillValid);
        }
    }

    private void revalidate(Map<K, Entry<V>> batch, Function<Map<K, Seen<V>>, Set<K>> stillValid) {
        long askedAt = clock.millis();
        Set<K> valid = stillValid.apply(batch.entrySet().stream()
                .collect(Collectors.toMap(
                        Map.Entry::getKey, one -> one.getValue().seen())));
        batch.forEach((key, entry) -> {
            if (valid.contains(key)) {
                entry.confirmedAt = askedAt;
            } else {
                entries.remove(key, entry);
            }
        });
    }

    private CompletableFuture<V> load(K key, Entry<V> mine, Supplier<CompletableFuture<V>> loader) {
        Entry<V> other = entries.putIfAbsent(key, mine);
        if (other != null) {
            return other.future.copy();
        }
        return CompletableFuture.completedFuture(loader)
                .thenCompose(Supplier::get)
                .whenComplete((value, failure) -> {
                    if (failure != null || mine.settle(value, endOf.apply(value)).endsAt <= mine.askedAt) {
                        entries.remove(key, mine);
                    } else if (entries.size() > MOST_ENTRIES) {
                        makeRoom();
                    }
                    var unused =
                            failure == null ? mine.future.complete(value) : mine.future.completeExceptionally(failure);
                });
    }

    /** Drops about a tenth, at random. */
    private void makeRoom() {
        entries.values().removeIf(any -> ThreadLocalRandom.current().nextInt(10) == 0);
    }
}
