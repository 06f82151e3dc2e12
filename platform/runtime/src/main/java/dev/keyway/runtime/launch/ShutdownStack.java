package dev.keyway.runtime.launch;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.common.StartupException;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.locks.ReadWriteLock;
import java.util.concurrent.locks.ReentrantReadWriteLock;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The things that were started, to be stopped in reverse order. A stop waits for the starts under way. */
public final class ShutdownStack implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(ShutdownStack.class);

    private final Deque<AutoCloseable> started = new ConcurrentLinkedDeque<>();
    private final ReadWriteLock starting = new ReentrantReadWriteLock();
    private volatile boolean closed;

    public <T extends AutoCloseable> T start(Supplier<T> starter) {
        starting.readLock().lock();
        try {
            if (closed) {
                throw new StartupException("Keyway was stopped while it started.");
            }
            T thing = starter.get();
            started.push(thing);
            return thing;
        } finally {
            starting.readLock().unlock();
        }
    }

    @Override
    public void close() {
        closed = true;
        starting.writeLock().lock();
        try {
            for (AutoCloseable thing = started.poll(); thing != null; thing = started.poll()) {
                try {
                    thing.close();
                } catch (Exception e) {
                    LOG.warn(
                            "{} did not stop cleanly: {}",
                            thing.getClass().getSimpleName(),
                            ExceptionCauses.summary(e));
                }
            }
        } finally {
            starting.writeLock().unlock();
        }
    }
}
