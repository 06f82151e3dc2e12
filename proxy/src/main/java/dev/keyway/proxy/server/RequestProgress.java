package dev.keyway.proxy.server;

import dev.keyway.proxy.http.DeadlineTimer;
import io.netty.channel.Channel;
import java.time.Duration;

/** How much of a connection's current request has come, and since when. It limits the client's time, and charges its bytes to the {@link ClientCapacity}. */
final class RequestProgress {
    private static final int SMALL = 8 << 10;
    private static final Duration LONGEST_IDLE = Duration.ofMinutes(15);

    /** Each of these that a client sends earns it another second to finish its request. */
    private static final int BYTES_A_SECOND = 8 << 10;

    private final ClientCapacity capacity;
    private final DeadlineTimer deadline;

    private long received;
    private long held;
    private boolean begun;
    private long begunAt;

    /** A connection that stays without a request is closed. The action is for one whose request takes too long. */
    @SuppressWarnings("FutureReturnValueIgnored")
    RequestProgress(Channel channel, ClientCapacity capacity, Runnable tooSlow) {
        this.capacity = capacity;
        this.deadline = new DeadlineTimer(channel.eventLoop(), () -> {
            if (begun) {
                tooSlow.run();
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
        deadline.setIn(LONGEST_IDLE);
    }

    void count(int bytes) {
        received += bytes;
    }

    /** No head is whole yet. The start of one may have come with the request before, and has then not been counted. An empty line is none. */
    void recount(boolean holdsAHead, int largestHead) {
        received = !holdsAHead ? 0 : received == 0 ? largestHead : received;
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
                .plusSeconds(received / BYTES_A_SECOND)
                .minusNanos(now - begunAt));
    }

    void complete() {
        begun = false;
        deadline.clear();
    }

    /** A large request counts until it is answered, since it may be sent again. Returns false if what has come since the last charge does not fit. */
    boolean charge(boolean arriving) {
        long holds = arriving || received > SMALL ? received : 0;
        long more = holds - held;
        held = holds;
        return more == 0 || capacity.hold(more, received <= SMALL);
    }

    void close() {
        deadline.stop();
        capacity.hold(-held, true);
        held = 0;
    }
}
