package dev.keyway.proxy.http;

import io.netty.channel.Channel;
import io.netty.channel.EventLoop;
import io.netty.util.concurrent.FastThreadLocal;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Queue;

/**
 * What an event loop does once it has read all that is there: it sends what has been written, and then does its chores. Parts that
 * came together then leave together, and the kernel's code and the proxy's do not push each other out of the CPU's caches at every call.
 */
public final class FlushBatcher implements Runnable {
    private static final FastThreadLocal<FlushBatcher> OWN = new FastThreadLocal<>();

    private final EventLoop loop;
    private final Deque<Channel> unsent = new ArrayDeque<>();
    private final Queue<Runnable> chores = new ArrayDeque<>();
    private boolean waiting;
    private int messages;
    private boolean quiet = true;

    private FlushBatcher(EventLoop loop) {
        this.loop = loop;
    }

    /** Call it, and use what it gives, on that event loop. */
    public static FlushBatcher of(EventLoop loop) {
        FlushBatcher own = OWN.getIfExists();
        if (own == null) {
            own = new FlushBatcher(loop);
            OWN.set(own);
        }
        return own;
    }

    /** More may follow what has been written. */
    public void sendSoon(Channel channel) {
        if (!channel.equals(unsent.peekLast())) {
            unsent.add(channel);
        }
        end();
    }

    /** A message has been written to its end. If the last turn had only one, this one is not likely to get company, and leaves at once. */
    public void sendWhole(Channel channel) {
        if (++messages == 1 && quiet) {
            channel.flush();
            end();
        } else {
            sendSoon(channel);
        }
    }

    /** For work that no client need wait for. */
    public void afterFlush(Runnable chore) {
        chores.add(chore);
        end();
    }

    @Override
    public void run() {
        waiting = false;
        quiet = messages <= 1;
        messages = 0;
        try {
            // Only those that are there now, since sending may lead to more, and other connections must get their turn.
            for (int left = unsent.size(); left > 0; left--) {
                unsent.remove().flush();
            }
            while (!chores.isEmpty()) {
                chores.remove().run();
            }
        } finally {
            if (!unsent.isEmpty() || !chores.isEmpty()) {
                end();
            }
        }
    }

    private void end() {
        if (!waiting) {
            waiting = true;
            loop.execute(this);
        }
    }
}
