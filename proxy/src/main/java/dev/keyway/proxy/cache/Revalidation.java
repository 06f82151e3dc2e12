package dev.keyway.proxy.cache;

import dev.keyway.runtime.catalog.Freshness;
import dev.keyway.runtime.launch.Worker;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.util.List;

/** Confirms the caches with their owners in the background, so that a lost invalidation keeps nothing alive. */
@Singleton
final class Revalidation implements AutoCloseable {
    private final List<Worker> workers;

    Revalidation(TokenCache tokens, AccessCache accesses, PinCache pins, OpenStreams streams) {
        workers = List.of(
                worker("Revalidating tokens", tokens::revalidate),
                worker("Revalidating credentials", accesses::revalidate),
                worker("Revalidating pinned tools", pins::revalidate),
                worker("Revalidating open streams", streams::revalidate));
    }

    @EventListener
    void start(ServerStartupEvent event) {
        workers.forEach(Worker::start);
    }

    private static Worker worker(String name, Runnable round) {
        return new Worker(name, () -> {
            round.run();
            return Freshness.REVALIDATE_EVERY;
        });
    }

    @PreDestroy
    @Override
    public void close() {
        workers.forEach(Worker::close);
    }
}
