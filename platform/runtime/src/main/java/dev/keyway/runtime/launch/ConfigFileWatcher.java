package dev.keyway.runtime.launch;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.config.ConfigException;
import dev.keyway.config.ConfigFileReader;
import dev.keyway.config.ConfigOutline;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Service;
import io.micronaut.core.annotation.Nullable;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads keyway.yaml again when it has changed and come to rest. It looks at the path each second, because file system
 * events miss a swapped symbolic link, as in a Kubernetes ConfigMap, and a network file system.
 */
public final class ConfigFileWatcher implements AutoCloseable {
    /** How often in a row a changed file must be found the same before it is read. */
    public static final int LOOKS_TO_SETTLE = 3;

    private static final Logger LOG = LoggerFactory.getLogger(ConfigFileWatcher.class);
    private static final Duration BETWEEN_LOOKS = Duration.ofSeconds(1);

    /** The cause of a fault may be a file that this one names. */
    private static final int LOOKS_BETWEEN_RETRIES = 5;

    private final Path file;
    private final Map<String, String> environment;
    private final @Nullable Service alone;
    private final KeywayConfig atStart;
    private final ConfigOutline started;
    private final LiveConfig live;
    private final BackgroundWorker worker = new BackgroundWorker("Watching keyway.yaml", () -> {
        look();
        return BETWEEN_LOOKS;
    });
    private ConfigOutline accepted;
    private String seen;
    private long looks = LOOKS_TO_SETTLE;

    /**
     * Reads the file and logs its warnings, or throws a {@link ConfigException} with every fault.
     *
     * @param alone the one service that will run, or null for all of them
     */
    public ConfigFileWatcher(Path file, Map<String, String> environment, @Nullable Service alone) {
        this.file = file;
        this.environment = environment;
        this.alone = alone;
        byte[] yaml = ConfigFileReader.bytes(file);
        this.seen = stamp(file, yaml);
        this.atStart = ConfigFileReader.read(file, yaml, environment, alone, warning -> LOG.warn("{}", warning));
        this.started = ConfigOutline.of(file, yaml, environment);
        this.accepted = started;
        this.live = new LiveConfig(LiveSettings.of(started.liveDigest(), atStart));
    }

    public KeywayConfig atStart() {
        return atStart;
    }

    public LiveConfig live() {
        return live;
    }

    public ConfigFileWatcher start() {
        worker.start();
        return this;
    }

    /** One round of the watch. */
    public synchronized void look() {
        byte[] yaml;
        try {
            yaml = ConfigFileReader.bytes(file);
        } catch (ConfigException gone) {
            // An editor may delete the file before it writes the new one.
            if (isDue("")) {
                reject(List.of(file + ": the file is gone, or cannot be read. Put it back."));
            }
            return;
        }
        if (isDue(stamp(file, yaml))) {
            load(yaml);
        }
    }

    private boolean isDue(String stamp) {
        looks = stamp.equals(seen) ? looks + 1 : 1;
        seen = stamp;
        return looks == LOOKS_TO_SETTLE
                || (looks > LOOKS_TO_SETTLE && !live.faults().isEmpty() && looks % LOOKS_BETWEEN_RETRIES == 0);
    }

    private void load(byte[] yaml) {
        List<String> warnings = new ArrayList<>();
        KeywayConfig config;
        ConfigOutline outline;
        try {
            config = ConfigFileReader.read(file, yaml, environment, alone, warnings::add);
            outline = ConfigOutline.of(file, yaml, environment);
        } catch (ConfigException e) {
            reject(String.valueOf(e.getMessage()).lines().toList());
            return;
        } catch (RuntimeException e) {
            LOG.debug("Reading {} failed", file, e);
            reject(List.of(file + ": reading it failed: " + ExceptionCauses.summary(e)));
            return;
        }
        Optional<String> sign = outline.signOfTruncation(accepted);
        if (sign.isPresent()) {
            reject(List.of(file + ": the file may be half-written: " + sign.get()
                    + ". If it is complete, add a last line that holds only three dots (...)."));
            return;
        }
        accepted = outline;
        List<String> needRestart = outline.keysNeedingRestart(started);
        LOG.info("{} has changed. Applying it", file);
        warnings.forEach(warning -> LOG.warn("{}", warning));
        if (!needRestart.isEmpty()) {
            LOG.warn("These changes in {} need a restart: {}", file, String.join(", ", needRestart));
        }
        live.accept(LiveSettings.of(outline.liveDigest(), config), needRestart);
    }

    private void reject(List<String> faults) {
        if (!faults.equals(live.faults())) {
            faults.forEach(fault -> LOG.warn("The change is not applied, and the last good version stays. {}", fault));
            live.reject(faults);
        }
    }

    /** With the time in it, touching the file has the files that it names read again. */
    private static String stamp(Path file, byte[] yaml) {
        String content = new Secret(new String(yaml, StandardCharsets.ISO_8859_1)).hash();
        try {
            return content + " " + Files.getLastModifiedTime(file);
        } catch (IOException replacedMeanwhile) {
            return content;
        }
    }

    @Override
    public void close() {
        worker.close();
    }
}
