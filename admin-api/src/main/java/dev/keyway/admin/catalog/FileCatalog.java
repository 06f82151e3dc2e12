package dev.keyway.admin.catalog;

import dev.keyway.runtime.config.ConfigWarnings;
import dev.keyway.runtime.launch.Worker;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.time.Duration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Brings the entries of keyway.yaml into the catalog at start-up, as soon as the connector can take their secrets. */
@Singleton
final class FileCatalog implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(FileCatalog.class);

    private final CatalogEdits edits;
    private final Worker loader = new Worker("Loading the catalog from keyway.yaml", this::step);
    private volatile boolean loaded;

    FileCatalog(CatalogEdits edits) {
        this.edits = edits;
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
            edits.applyFile();
            ConfigWarnings.of(edits.read()).forEach(warning -> LOG.warn("{}", warning));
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
