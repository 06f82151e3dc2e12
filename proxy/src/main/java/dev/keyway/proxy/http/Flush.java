package dev.keyway.proxy.http;

import io.netty.channel.Channel;

/**
 * Sends what has been written to a connection, once its event loop has read all that is there. Parts that came together
 * then leave together, and the kernel's code and the proxy's do not push each other out of the CPU's caches at every call.
 */
final class Flush implements Runnable {
    private final Channel channel;
    private boolean waiting;

    Flush(Channel channel) {
        this.channel = channel;
    }

    void soon() {
        if (!waiting) {
            waiting = true;
            channel.eventLoop().execute(this);
        }
    }

    @Override
    public void run() {
        waiting = false;
        channel.flush();
    }
}
