package dev.keyway.proxy.upstream.link;

import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.upstream.ReplyBufferBudget;
import java.util.concurrent.atomic.AtomicLong;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Sinks;

/**
 * Messages that came on a shared stream, waiting for the one reader that they are for. Holding that stream back would
 * stall every other reader, so one who falls too far behind is failed instead.
 */
final class BoundedMessageQueue {
    /** What a waiting message costs besides its bytes. */
    private static final int OVERHEAD = 1024;

    private final Sinks.Many<UpstreamMessage> waiting = Sinks.many().unicast().onBackpressureBuffer();
    private final AtomicLong bytes = new AtomicLong();
    private final ReplyBufferBudget.Allowance allowance;

    BoundedMessageQueue(ReplyBufferBudget.Allowance allowance) {
        this.allowance = allowance;
    }

    synchronized void put(UpstreamMessage received) {
        try {
            allowance.hold(bytes.addAndGet(cost(received)));
            waiting.tryEmitNext(received);
        } catch (JsonRpcException tooMuch) {
            fail(tooMuch);
        }
    }

    synchronized void fail(Throwable why) {
        waiting.tryEmitError(why);
    }

    Flux<UpstreamMessage> read() {
        return waiting.asFlux().doOnNext(received -> allowance.hold(bytes.addAndGet(-cost(received))));
    }

    void close() {
        allowance.close();
    }

    private static long cost(UpstreamMessage received) {
        return received.message().size() + OVERHEAD;
    }
}
