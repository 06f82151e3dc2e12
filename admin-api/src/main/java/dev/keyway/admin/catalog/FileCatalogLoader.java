package dev.keyway.admin.catalog;

import dev.keyway.config.ConfigWarnings;
import dev.keyway.runtime.launch.LiveConfig;
import dev.keyway.runtime.launch.LiveConfigFollower;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Brings the entries of keyway.yaml into the catalog at start-up and after each change, as soon as the connector can take their secrets. */
@Singleton
public final class FileCatalogLoader implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(FileCatalogLoader.class);

    private final LiveConfig config;
    private final LiveConfigFollower follower;

    FileCatalogLoader(CatalogEditor editor, LiveConfig config, Clock clock) {
        this.config = config;
        this.follower = new LiveConfigFollower("Loading the catalog from keyway.yaml", config, clock, change -> {
            boolean stored = editor.applyFile(change);
            if (stored) {
                ConfigWarnings.of(editor.read()).forEach(warning -> LOG.warn("{}", warning));
            }
            return stored;
        });
    }

    @EventListener
    void start(ServerStartupEvent event) {
        follower.start();
    }

    boolean isLoaded() {
        return follower.hasAppliedAny();
    }

    public ConfigFileStatus status() {
        List<String> faults = new ArrayList<>(config.faults());
        follower.fault().ifPresent(faults::add);
        return new ConfigFileStatus(faults, config.keysNeedingRestart());
    }

    @PreDestroy
    @Override
    public void close() {
        follower.close();
    }
}
