package dev.keyway.runtime.launch;

import dev.keyway.config.KeywayConfig;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** The last good version of keyway.yaml, and what is wrong with the file now. The services of one process share it. */
public final class LiveConfig {
    private final List<Runnable> listeners = new CopyOnWriteArrayList<>();
    private volatile LiveSettings settings;
    private volatile List<String> keysNeedingRestart = List.of();
    private volatile List<String> faults = List.of();

    LiveConfig(LiveSettings settings) {
        this.settings = settings;
    }

    /** For a configuration that no file stands behind, or whose file is not followed. */
    public static LiveConfig fixed(KeywayConfig config) {
        return new LiveConfig(LiveSettings.of("fixed", config));
    }

    /** Ask at each use. */
    public LiveSettings settings() {
        return settings;
    }

    /** Those whose values in the last good version are not the ones that this process runs with. */
    public List<String> keysNeedingRestart() {
        return keysNeedingRestart;
    }

    /** Why the file, as it is now, has not been taken. They hold no secret. */
    public List<String> faults() {
        return faults;
    }

    void accept(LiveSettings next, List<String> needRestart) {
        settings = next;
        keysNeedingRestart = needRestart;
        faults = List.of();
        listeners.forEach(Runnable::run);
    }

    void reject(List<String> reasons) {
        faults = reasons;
    }

    void onChange(Runnable listener) {
        listeners.add(listener);
    }
}
