package dev.keyway.proxy.server;

import dev.keyway.proxy.http.DeadlineTimer;
import io.netty.channel.Channel;
import java.time.Duration;

/** How much of a connection's current request has come, and since when. It limits the client's time, and charges its bytes to the {@link ClientCapacity}. */
final class RequestProgress {
    private static final int SMALL_REQUEST_BYTES = 8 << 10;
    private static final Duration IDLE_TIMEOUT = Duration.ofMinutes(15);

    /** Each of these that a client sends earns it another second to finish its request. */
    private static final int MIN_BYTES_PER_SECOND = 8 << 10;

    private final ClientCapacity capacity;
    private final DeadlineTimer deadline;

    private long received;
    private long charged;
    private boolean begun;
    private long begunAt;

    /** A connection that stays without a request is closed. The action is for one whose request takes too long. */
    @SuppressWarnings("FutureReturnValueIgnored")
    RequestProgress(Channel channel, ClientCapacity capacity, Runnable onTimeout) {
        this.capacity = capacity;
        this.deadline = new DeadlineTimer(channel.eventLoop(), () -> {
            if (begun) {
                onTimeout.run();
            } else {
                channel.close();
            }
        });
    }

    void awaitFirst() {
        deadline.setIn(capacity.limits().slowRequest());
    }

    void awaitNext() {
        received = 0;
        begun = false;
        deadline.setIn(IDLE_TIMEOUT);
    }

    void count(int bytes) {
        received += bytes;
    }

    /** No head is whole yet. The start of one may have come with the request before, and has then not been counted. An empty line is none. */
    void recount(boolean hasPartialHead) {
        received = !hasPartialHead ? 0 : received == 0 ? ClientRequestDecoder.MAX_HEAD_BYTES : received;
    }

    /** The request has begun and is not whole. */
    void awaitRest() {
        long now = System.nanoTime();
        if (!begun) {
            begun = true;
            begunAt = now;
        }
        deadline.setIn(capacity.limits()
                .slowRequest()
                .plusSeconds(received / MIN_BYTES_PER_SECOND)
                .minusNanos(now - begunAt));
    }

    void complete() {
        begun = false;
        deadline.clear();
    }

    /** A large request counts until it is answered, since it may be sent again. Returns false if what has come since the last charge does not fit. */
    boolean charge(boolean arriving) {
        long due = arriving || received > SMALL_REQUEST_BYTES ? received : 0;
        long delta = due - charged;
        charged = due;
        return delta == 0 || capacity.hold(delta, received <= SMALL_REQUEST_BYTES);
    }

    void close() {
        deadline.stop();
        capacity.hold(-charged, true);
        charged = 0;
    }
}
