package dev.keyway.runtime.launch;

import dev.keyway.common.ExceptionCauses;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A background thread that repeats one step. A step that fails is tried again, sooner at first;
 * an outage is logged when it begins and when it ends.
 */
public final class BackgroundWorker implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(BackgroundWorker.class);
    private static final long FIRST_RETRY_MILLIS = 100;
    private static final long LAST_RETRY_MILLIS = 2000;

    /** Peers start in any order, so a short run of failures is not news. */
    private static final int QUIET_FAILURES = 10;

    /** Wake-ups can bring those failures about within a second, so the run must also have lasted this long. */
    private static final Duration QUIET_TIME = Duration.ofSeconds(20);

    /** One round of work. */
    public interface Step {
        /** Returns how long to rest before the next round. */
        Duration run() throws Exception;
    }

    private final Semaphore wakeUps = new Semaphore(0);
    private final Thread thread;
    private volatile boolean closed;

    public BackgroundWorker(String name, Step step) {
        this(name, step, QUIET_TIME);
    }

    BackgroundWorker(String name, Step step, Duration quietTime) {
        thread = new Thread(() -> repeat(name, step, quietTime), name);
        thread.setDaemon(true);
    }

    public void start() {
        thread.start();
    }

    /** Ends the current rest. */
    public void wake() {
        wakeUps.release();
    }

    private void repeat(String name, Step step, Duration quietTime) {
        int failures = 0;
        long failingSince = 0;
        boolean warned = false;
        try {
            while (!closed) {
                wakeUps.drainPermits();
                long rest;
                try {
                    rest = closed ? 0 : step.run().toMillis();
                    if (warned) {
                        LOG.info("{} works again", name);
                    }
                    failures = 0;
                    warned = false;
                } catch (Exception e) {
                    if (++failures == 1) {
                        failingSince = System.nanoTime();
                    }
                    boolean lasts =
                            failures >= QUIET_FAILURES && System.nanoTime() - failingSince >= quietTime.toNanos();
                    if (lasts && !warned && !closed) {
                        warned = true;
                        LOG.warn("{} keeps failing and will keep trying: {}", name, ExceptionCauses.summary(e));
                    }
                    LOG.debug("{} failed", name, e);
                    rest = Math.min(LAST_RETRY_MILLIS, FIRST_RETRY_MILLIS << Math.min(failures - 1, 8));
                }
                var unused = closed || wakeUps.tryAcquire(rest, TimeUnit.MILLISECONDS);
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    /** Lets a step under way finish, for a few seconds at most. */
    @Override
    public void close() {
        closed = true;
        wake();
        try {
            thread.join(3000);
            thread.interrupt();
            thread.join(1000);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
