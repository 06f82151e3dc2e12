package dev.keyway.proxy.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.core.io.buffer.ReadBuffer;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.body.stream.BodySizeLimits;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Signal;

/** Gives a response a body that flows at the pace at which the client reads. Call it on the request's event loop. */
public final class Outflow {
    private static final byte[] PULSE = {};
    private static final byte[] COMMENT = ":\n".getBytes(UTF_8);

    /** How a body ended. */
    public enum Ending {
        COMPLETE,
        CLIENT_LEFT,
        BROKEN
    }

    private Outflow() {}

    /** An event stream. While it is quiet between two lines, it gets a comment now and then, so that nothing on the way closes it. */
    public static MutableHttpResponse<?> events(
            Inbound inbound,
            MutableHttpResponse<?> head,
            Flux<byte[]> bytes,
            Duration keepAlive,
            Consumer<Ending> onEnd) {
        AtomicBoolean quiet = new AtomicBoolean(true);
        AtomicBoolean atLineStart = new AtomicBoolean(true);
        Flux<byte[]> kept = withPulses(
                        bytes.filter(chunk -> chunk.length > 0),
                        Flux.interval(keepAlive, inbound.loop())
                                .onBackpressureDrop()
                                .map(tick -> PULSE))
                .handle((chunk, sink) -> {
                    if (chunk.length > 0) {
                        quiet.set(false);
                        atLineStart.set(chunk[chunk.length - 1] == '\n');
                        sink.next(chunk);
                    } else if (quiet.getAndSet(true) && atLineStart.get()) {
                        sink.next(COMMENT);
                    }
                });
        return buffers(
                inbound, head, kept.map(inbound.netty().byteBodyFactory().readBufferFactory()::adapt), null, onEnd);
    }

    /** Mixes the pulses in until the values end. An error keeps its place behind the values that came before it. */
    public static <T> Flux<T> withPulses(Flux<T> values, Flux<T> pulses) {
        return Flux.merge(1, values.materialize(), pulses.map(Signal::next)).dematerialize();
    }

    /** The headers may say how long the body is. */
    static MutableHttpResponse<?> buffers(
            Inbound inbound,
            MutableHttpResponse<?> head,
            Flux<ReadBuffer> buffers,
            @Nullable HttpHeaders declared,
            Consumer<Ending> onEnd) {
        AtomicBoolean ended = new AtomicBoolean();
        AtomicBoolean subscribed = new AtomicBoolean();
        Consumer<Ending> end = ending -> {
            if (ended.compareAndSet(false, true)) {
                onEnd.accept(ending);
            }
        };
        Flux<ReadBuffer> body = buffers.doOnSubscribe(any -> subscribed.set(true))
                .doOnComplete(() -> end.accept(Ending.COMPLETE))
                .takeUntilOther(inbound.departure().doOnSuccess(any -> end.accept(Ending.CLIENT_LEFT)))
                .onErrorResume(broken -> {
                    // Only a connection that is cut tells the client that the body is incomplete.
                    end.accept(Ending.BROKEN);
                    inbound.hangUp();
                    return Flux.never();
                });
        // Micronaut holds the head back until the first bytes of the body, and an event stream may be silent for long.
        inbound.channel().eventLoop().execute(inbound.channel()::flush);
        return head.body(inbound.netty().byteBodyFactory().adapt(body, BodySizeLimits.UNLIMITED, declared, () -> {
            end.accept(Ending.CLIENT_LEFT);
            if (!subscribed.get()) {
                buffers.subscribe(ReadBuffer::close, ignored -> {}).dispose(); // lets go of whatever feeds it
            }
        }));
    }
}
