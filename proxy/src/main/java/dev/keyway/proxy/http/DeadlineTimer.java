package dev.keyway.proxy.http;

import io.micronaut.core.annotation.Nullable;
import io.netty.channel.EventLoop;
import io.netty.util.concurrent.Future;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/**
 * A deadline that is moved far more often than it passes. Putting it off only writes a field: the timer that is already
 * running notices, and starts again. It belongs to one event loop.
 */
public final class DeadlineTimer {
    private final EventLoop loop;
    private final Runnable action;
    private @Nullable Future<?> timer;
    private long timerAt;
    private long dueAt;
    private boolean armed;

    public DeadlineTimer(EventLoop loop, Runnable action) {
        this.loop = loop;
        this.action = action;
    }

    public void setIn(Duration delay) {
        dueAt = System.nanoTime() + delay.toNanos();
        armed = true;
        if (timer == null || dueAt - timerAt < 0) {
            start();
        }
    }

    public void clear() {
        armed = false;
    }

    /** Also lets go of the timer, which would keep the action's owner in memory. */
    public void stop() {
        armed = false;
        if (timer != null) {
            timer.cancel(false);
            timer = null;
        }
    }

    private void start() {
        if (timer != null) {
            timer.cancel(false);
        }
        timerAt = dueAt;
        timer = loop.schedule(this::ring, dueAt - System.nanoTime(), TimeUnit.NANOSECONDS);
    }

    private void ring() {
        timer = null;
        if (armed && dueAt - System.nanoTime() > 0) {
            start();
        } else if (armed) {
            armed = false;
            action.run();
        }
    }
}
