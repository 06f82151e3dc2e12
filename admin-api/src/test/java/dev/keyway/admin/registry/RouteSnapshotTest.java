package dev.keyway.admin.registry;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.config.CatalogDefaults;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.testkit.MovableClock;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

class RouteSnapshotTest {
    private static final List<Route> OLD = List.of(CatalogDefaults.relayRoute("old"));
    private static final List<Route> NEW = List.of(CatalogDefaults.relayRoute("new"));

    private final MovableClock clock = new MovableClock();
    private Supplier<List<Route>> database = () -> OLD;
    private final RouteSnapshot snapshot = new RouteSnapshot(() -> database.get(), clock);

    @Test
    void oneReaderRefreshesItNowAndThenAndNoOtherWaits() {
        assertThat(snapshot.routes()).isEqualTo(OLD);
        database = () -> {
            clock.advance(Duration.ofMinutes(1));
            assertThat(CompletableFuture.supplyAsync(snapshot::routes)
                            .orTimeout(20, TimeUnit.SECONDS)
                            .join())
                    .isEqualTo(OLD);
            return NEW;
        };
        clock.advance(Duration.ofHours(-1));
        assertThat(snapshot.routes()).isEqualTo(OLD);
        clock.advance(Duration.ofHours(1).plusSeconds(3));
        assertThat(snapshot.routes()).isEqualTo(NEW);
    }

    @Test
    void whileTheDatabaseIsDownItKeepsWhatItHadButNeverPassesForEmpty() {
        Supplier<List<Route>> down = () -> {
            throw new IllegalStateException("down");
        };
        database = down;
        assertThatThrownBy(snapshot::routes).hasMessageContaining("not ready");
        for (Supplier<List<Route>> next : List.of(() -> OLD, down)) {
            database = next;
            clock.advance(Duration.ofSeconds(3));
            assertThat(snapshot.routes()).isEqualTo(OLD);
        }
    }
}
