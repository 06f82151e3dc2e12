package dev.keyway.proxy.cache;

import dev.keyway.runtime.catalog.CacheFreshness;
import dev.keyway.runtime.launch.BackgroundWorker;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.util.List;

/** Confirms the caches with their owners in the background, so that a lost invalidation keeps nothing alive. */
@Singleton
final class CacheRevalidator implements AutoCloseable {
    private final List<BackgroundWorker> workers;

    CacheRevalidator(
            AccessTokenCache tokens,
            CredentialCache credentials,
            IdentityTokenCache identities,
            ToolPinCache pins,
            ToolAnnotationCache annotations,
            OpenStreamRegistry streams) {
        workers = List.of(
                worker("Revalidating tokens", tokens::revalidate),
                worker("Revalidating credentials", credentials::revalidate),
                worker("Dropping expired identity tokens", identities::revalidate),
                worker("Revalidating pinned tools", pins::revalidate),
                worker("Revalidating pinned annotations", annotations::revalidate),
                worker("Revalidating open streams", streams::revalidate));
    }

    @EventListener
    void start(ServerStartupEvent event) {
        workers.forEach(BackgroundWorker::start);
    }

    private static BackgroundWorker worker(String name, Runnable round) {
        return new BackgroundWorker(name, () -> {
            round.run();
            return CacheFreshness.REVALIDATE_EVERY;
        });
    }

    @PreDestroy
    @Override
    public void close() {
        workers.forEach(BackgroundWorker::close);
    }
}
