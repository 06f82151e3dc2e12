package dev.keyway.proxy.link;

import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.proxy.upstream.Buffers;
import java.util.concurrent.atomic.AtomicLong;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Sinks;

/**
 * Messages that came on a shared stream, waiting for the one reader that they are for. Holding that stream back would
 * stall every other reader, so one who falls too far behind is failed instead.
 */
final class Mailbox {
    /** What a waiting message costs besides its bytes. */
    private static final int OVERHEAD = 1024;

    private final Sinks.Many<Heard> waiting = Sinks.many().unicast().onBackpressureBuffer();
    private final AtomicLong bytes = new AtomicLong();
    private final Buffers.Allowance allowance;

    Mailbox(Buffers.Allowance allowance) {
        this.allowance = allowance;
    }

    synchronized void put(Heard heard) {
        try {
            allowance.hold(bytes.addAndGet(cost(heard)));
            waiting.tryEmitNext(heard);
        } catch (RpcFault tooMuch) {
            fail(tooMuch);
        }
    }

    synchronized void fail(Throwable why) {
        waiting.tryEmitError(why);
    }

    Flux<Heard> read() {
        return waiting.asFlux().doOnNext(heard -> allowance.hold(bytes.addAndGet(-cost(heard))));
    }

    void close() {
        allowance.close();
    }

    private static long cost(Heard heard) {
        return heard.message().size() + OVERHEAD;
    }
}
