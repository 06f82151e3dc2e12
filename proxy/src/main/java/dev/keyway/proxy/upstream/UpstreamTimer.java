package dev.keyway.proxy.upstream;

/** How much of a call was spent on upstreams: from its first request to its end, less the time taken to replace a refused credential. */
public final class UpstreamTimer {
    private long before;
    private long since;
    private boolean running;

    synchronized void start() {
        since = running ? since : System.nanoTime();
        running = true;
    }

    synchronized void pause() {
        before = nanosUntil(System.nanoTime());
        running = false;
    }

    public synchronized long nanosUntil(long now) {
        return before + (running ? Math.max(0, now - since) : 0);
    }
}
