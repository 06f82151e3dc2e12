package dev.keyway.runtime.launch;

import io.micronaut.core.annotation.Nullable;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Brings each new version of keyway.yaml into a service's database, and tries again until that works. */
public final class LiveConfigFollower implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(LiveConfigFollower.class);

    /** A replica that is only late has the later version by then. Otherwise the file was reverted. */
    private static final Duration LONGEST_OVERTAKEN = Duration.ofMinutes(3);

    private static final Duration BETWEEN_TRIES = Duration.ofSeconds(5);
    private static final String OVERTAKEN =
            "Another replica has applied a later version, so the entries in this one are not applied yet."
                    + " If the file stays as it is, they are applied after " + LONGEST_OVERTAKEN.toMinutes()
                    + " minutes.";

    /** Stores one version, or throws. */
    public interface Applier {
        /** Returns false if it stored nothing, because another replica has stored a later version. */
        boolean apply(FileChange change);
    }

    private final LiveConfig config;
    private final InstantSource clock;
    private final Applier applier;
    private final BackgroundWorker worker;
    private volatile @Nullable LiveSettings applied;
    private volatile boolean failing;
    private volatile @Nullable Instant overtakenAt;
    private @Nullable LiveSettings tried;
    private boolean interrupted;

    /** The name says in the log what keeps failing. */
    public LiveConfigFollower(String name, LiveConfig config, InstantSource clock, Applier applier) {
        this.config = config;
        this.clock = clock;
        this.applier = applier;
        this.worker = new BackgroundWorker(name, () -> {
            catchUp();
            return overtakenAt == null ? Duration.ofDays(1) : BETWEEN_TRIES;
        });
    }

    public void start() {
        config.onChange(worker::wake);
        worker.start();
    }

    @SuppressWarnings("ReferenceEquality") // each reading of the file counts: a file that it names may have changed
    public synchronized void catchUp() {
        LiveSettings next = config.settings();
        if (next == applied) {
            return;
        }
        if (next != tried) {
            tried = next;
            interrupted |= failing;
            overtakenAt = null;
        }
        boolean stored;
        try {
            stored = applier.apply(new FileChange(hasWaitedEnough() ? null : applied, next, interrupted));
        } catch (RuntimeException e) {
            failing = true;
            throw e;
        }
        failing = false;
        if (stored) {
            applied = next;
            interrupted = false;
            overtakenAt = null;
        } else if (overtakenAt == null) {
            overtakenAt = clock.instant();
            LOG.warn("keyway.yaml: {}", OVERTAKEN);
        }
    }

    /** Not while the file has a fault: it may be the later version, which this process cannot read. */
    private boolean hasWaitedEnough() {
        Instant since = overtakenAt;
        return since != null
                && clock.instant().isAfter(since.plus(LONGEST_OVERTAKEN))
                && config.faults().isEmpty();
    }

    public boolean hasAppliedAny() {
        return applied != null;
    }

    /** Why the last good version is not stored. */
    public Optional<String> fault() {
        if (failing) {
            return Optional.of("Its entries could not be stored yet. Keyway keeps trying, and the log has the cause.");
        }
        return Optional.of(OVERTAKEN).filter(any -> overtakenAt != null);
    }

    @Override
    public void close() {
        worker.close();
    }
}
