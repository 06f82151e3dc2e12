package dev.keyway.proxy.cache;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.testkit.MovableClock;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class RevalidatedCacheTest {
    private final MovableClock clock = new MovableClock();
    private final Instant inAnHour = clock.instant().plus(Duration.ofHours(1));

    /** Each value is its own end. */
    private final RevalidatedCache<String, Instant> cache = new RevalidatedCache<>(clock, end -> end);

    private final List<CompletableFuture<Instant>> loads = new ArrayList<>();

    @Test
    void aRenewalReplacesOnlyWhatItSucceedsAndNeverWhatWasInvalidated() {
        Instant first = clock.instant().plusSeconds(100);
        for (int use = 0; use < 2; use++) {
            cache.get("a", any -> true, () -> CompletableFuture.completedFuture(first))
                    .join();
        }
        Instant third = first.plusSeconds(2);
        for (Instant fresh : new Instant[] {third, first.plusSeconds(1)}) {
            cache.renew("a", fresh::isAfter, fresh);
        }
        clock.advance(Duration.ofSeconds(30));
        assertThat(cache.usedWithin("a", Duration.ofMinutes(1))).contains(third);
        assertThat(cache.usedWithin("a", Duration.ofSeconds(10))).isEmpty();

        cache.invalidate("a");
        cache.renew("a", any -> true, third);

        assertThat(cache.get("a", any -> true, () -> CompletableFuture.completedFuture(first)))
                .isCompletedWithValue(first);
    }

    @Test
    void concurrentMissesShareOneLoadAndAHitIsAlreadyDone() {
        List<CompletableFuture<Instant>> waiting = List.of(get(), get());
        loads.get(0).complete(inAnHour);
        assertThat(waiting).allSatisfy(future -> assertThat(future).isCompletedWithValue(inAnHour));
        assertThat(get()).isCompletedWithValue(inAnHour);
        assertThat(loads).hasSize(1);
    }

    @Test
    void aFailureOrAnEndedValueReachesItsWaitersAndIsNotKept() {
        List<CompletableFuture<Instant>> waiting = List.of(get(), get());
        loads.get(0).completeExceptionally(new IOException("away"));
        assertThat(waiting).allMatch(CompletableFuture::isCompletedExceptionally);

        CompletableFuture<Instant> second = get();
        loads.get(1).complete(Instant.MIN);
        assertThat(second).isCompletedWithValue(Instant.MIN);
        assertThat(get()).isNotDone();
    }

    @Test
    void anInvalidationBeatsALoadThatWasUnderWay() {
        assertThat(get()).isNotDone();
        cache.invalidate("key");
        loads.get(0).complete(inAnHour);
        assertThat(get()).isNotDone();
    }

    @Test
    void revalidationDropsWhatALostInvalidationLeftBehind() {
        fill(inAnHour);
        cache.revalidate(held -> Set.of());
        assertThat(get()).isNotDone();
    }

    @Test
    void withoutItsOwnerAnEntryServesFiveMoreMinutes() {
        fill(inAnHour);
        clock.advance(Duration.ofMinutes(5));
        cache.revalidate(Map::keySet);

        clock.advance(Duration.ofMinutes(5));
        assertThatThrownBy(() -> cache.revalidate(held -> {
                    throw new IllegalStateException("away");
                }))
                .hasMessage("away");
        assertThat(get()).isDone();
        clock.advance(Duration.ofSeconds(30));
        assertThat(get()).isNotDone();
    }

    @Test
    void noEntryServesPastItsOwnEnd() {
        fill(clock.instant().plusSeconds(10));
        clock.advance(Duration.ofSeconds(10));
        assertThat(get()).isNotDone();
    }

    private void fill(Instant end) {
        CompletableFuture<Instant> first = get();
        loads.get(0).complete(end);
        assertThat(first).isDone();
    }

    private CompletableFuture<Instant> get() {
        return cache.get("key", any -> true, () -> {
            CompletableFuture<Instant> load = new CompletableFuture<>();
            loads.add(load);
            return load;
        });
    }
}
