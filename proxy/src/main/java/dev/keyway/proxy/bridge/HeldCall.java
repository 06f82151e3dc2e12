package dev.keyway.proxy.bridge;

import static java.util.Objects.requireNonNull;

import dev.keyway.proxy.upstream.link.UpstreamMessage;
import io.micronaut.core.annotation.Nullable;
import java.util.function.Consumer;
import org.reactivestreams.Subscription;
import reactor.core.publisher.BaseSubscriber;
import reactor.core.publisher.Flux;
import reactor.core.publisher.FluxSink;

/**
 * A call at an older upstream that outlives the HTTP exchanges of a 2026-07-28 client. Each exchange is a leg, which ends
 * with the upstream's next request or with its response. Between legs nothing is read.
 */
final class HeldCall extends BaseSubscriber<UpstreamMessage> {
    private @Nullable FluxSink<UpstreamMessage> leg;
    private boolean reading;
    private @Nullable Consumer<FluxSink<UpstreamMessage>> ending;

    /** A client that hangs up during a leg cancels the call. */
    Flux<UpstreamMessage> nextLeg(Runnable start) {
        return Flux.create(sink -> {
            Consumer<FluxSink<UpstreamMessage>> ended;
            synchronized (this) {
                ended = ending;
                leg = sink;
            }
            if (ended != null) {
                ended.accept(sink);
                return;
            }
            sink.onCancel(() -> {
                if (isCurrent(sink)) {
                    dispose();
                }
            });
            start.run();
            sink.onRequest(more -> read());
        });
    }

    @Override
    protected void hookOnSubscribe(Subscription subscription) {
        // The legs say when to read.
    }

    @Override
    protected void hookOnNext(UpstreamMessage received) {
        FluxSink<UpstreamMessage> current;
        boolean last = received.isRequest() || received.isResponse();
        synchronized (this) {
            reading = false;
            current = requireNonNull(leg);
            leg = last ? null : current;
        }
        current.next(received);
        if (received.isResponse()) {
            requestUnbounded(); // only its end is left
        }
        if (last) {
            current.complete();
        } else {
            read();
        }
    }

    @Override
    protected void hookOnError(Throwable failure) {
        end(sink -> sink.error(failure));
    }

    @Override
    protected void hookOnComplete() {
        end(FluxSink::complete);
    }

    private void end(Consumer<FluxSink<UpstreamMessage>> how) {
        FluxSink<UpstreamMessage> current;
        synchronized (this) {
            ending = how;
            current = leg;
        }
        if (current != null) {
            how.accept(current);
        }
    }

    private synchronized boolean isCurrent(FluxSink<UpstreamMessage> sink) {
        return sink.equals(leg);
    }

    private void read() {
        synchronized (this) {
            if (reading || leg == null || leg.requestedFromDownstream() == 0) {
                return;
            }
            reading = true;
        }
        request(1);
    }
}
