package dev.keyway.proxy.http;

import io.netty.channel.EventLoop;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;

/** Runs a stream's signals on an event loop: at once if they come there, but never ahead of one from another thread that still waits. */
public final class OrderedLoopExecutor implements Executor {
    private final EventLoop loop;
    private final AtomicInteger queued = new AtomicInteger();

    public OrderedLoopExecutor(EventLoop loop) {
        this.loop = loop;
    }

    @Override
    public void execute(Runnable signal) {
        if (queued.get() == 0 && loop.inEventLoop()) {
            signal.run();
            return;
        }
        queued.incrementAndGet();
        loop.execute(() -> {
            queued.decrementAndGet();
            signal.run();
        });
    }
}
