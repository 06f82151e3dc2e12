package dev.keyway.runtime.launch;

import io.micronaut.core.annotation.Nullable;
import java.time.Duration;

/** Brings each new version of keyway.yaml into a service's database, and tries again until that works. */
public final class LiveConfigFollower implements AutoCloseable {
    /** Stores one version, or throws. */
    public interface Applier {
        /** There is no version before the one that the process started with. */
        void apply(@Nullable LiveSettings before, LiveSettings next);
    }

    private final LiveConfig config;
    private final Applier applier;
    private final BackgroundWorker worker;
    private volatile @Nullable LiveSettings applied;
    private volatile boolean failing;

    /** The name says in the log what keeps failing. */
    public LiveConfigFollower(String name, LiveConfig config, Applier applier) {
        this.config = config;
        this.applier = applier;
        this.worker = new BackgroundWorker(name, () -> {
            catchUp();
            return Duration.ofDays(1);
        });
    }

    public void start() {
        config.onChange(worker::wake);
        worker.start();
    }

    @SuppressWarnings("ReferenceEquality") // each reading of the file counts: a file that it names may have changed
    public synchronized void catchUp() {
        LiveSettings next = config.settings();
        if (next != applied) {
            try {
                applier.apply(applied, next);
            } catch (RuntimeException e) {
                failing = true;
                throw e;
            }
            applied = next;
            failing = false;
        }
    }

    public boolean hasAppliedAny() {
        return applied != null;
    }

    public boolean isFailing() {
        return failing;
    }

    @Override
    public void close() {
        worker.close();
    }
}
