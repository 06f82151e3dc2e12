package dev.keyway.admin.catalog;

import dev.keyway.config.ConfigWarnings;
import dev.keyway.runtime.launch.BackgroundWorker;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.time.Duration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Brings the entries of keyway.yaml into the catalog at start-up, as soon as the connector can take their secrets. */
@Singleton
final class FileCatalogLoader implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(FileCatalogLoader.class);

    private final CatalogEditor catalogEditor;
    private final BackgroundWorker loader = new BackgroundWorker("Loading the catalog from keyway.yaml", this::step);
    private volatile boolean loaded;

    FileCatalogLoader(CatalogEditor catalogEditor) {
        this.catalogEditor = catalogEditor;
    }

    @EventListener
    void start(ServerStartupEvent event) {
        loader.start();
    }

    boolean isLoaded() {
        return loaded;
    }

    private Duration step() {
        if (!loaded) {
            catalogEditor.applyFile();
            ConfigWarnings.of(catalogEditor.read()).forEach(warning -> LOG.warn("{}", warning));
            loaded = true;
        }
        return Duration.ofDays(1);
    }

    @PreDestroy
    @Override
    public void close() {
        loader.close();
    }
}
