package dev.keyway.proxy.http;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.core.io.buffer.ReadBuffer;
import io.micronaut.http.ByteBodyHttpResponse;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.body.AvailableByteBody;
import io.micronaut.http.netty.channel.ChannelPipelineCustomizer;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandler;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Predicate;
import reactor.core.publisher.Flux;

/** A reply whose body has not been read. It must be read, passed on or discarded, and only once. */
public final class Reply {
    private static final long LINGER_MILLIS = 1000;

    private final ByteBodyHttpResponse<?> response;
    private final Channel connection;

    /** While this handler is in the pipeline, the pooled connection still serves this reply. */
    private final @Nullable ChannelHandler reader;

    private final AtomicLong wanted = new AtomicLong();
    private volatile long waitingSince = System.nanoTime();
    private volatile @Nullable Future<?> watch;
    private volatile boolean timedOut;
    private volatile boolean endIsNear;

    Reply(ByteBodyHttpResponse<?> response, Channel connection) {
        this.response = response;
        this.connection = connection;
        this.reader = isStreaming() ? currentReader() : null;
    }

    public int status() {
        return response.code();
    }

    public HttpHeaders headers() {
        return response.getHeaders();
    }

    public boolean isStreaming() {
        return !(response.byteBody() instanceof AvailableByteBody);
    }

    public boolean isEventStream() {
        return hasType(MediaType.TEXT_EVENT_STREAM);
    }

    public boolean isJson() {
        return hasType(MediaType.APPLICATION_JSON);
    }

    /** The start of a response with the same status and the headers that pass. */
    public MutableHttpResponse<?> head(Predicate<String> passes) {
        MutableHttpResponse<?> head = HttpResponse.status(status(), response.reason());
        Hops.copy(headers(), head.getHeaders(), passes);
        return head;
    }

    /** From now on the body fails with a {@link TimeoutException} if bytes are wanted and none come for this long. */
    public Reply silentAtMost(Duration limit) {
        if (isStreaming()) {
            long period = limit.toNanos() / 4;
            watch = connection
                    .eventLoop()
                    .scheduleWithFixedDelay(
                            () -> {
                                if (wanted.get() > 0 && System.nanoTime() - waitingSince > limit.toNanos()) {
                                    timedOut = true;
                                    dropConnection();
                                }
                            },
                            period,
                            period,
                            TimeUnit.NANOSECONDS);
        }
        return this;
    }

    /** All that matters has been read. The connection gets a moment to finish, so that it can be used again. */
    public void expectEnd() {
        endIsNear = true;
    }

    public void discardSoon() {
        expectEnd();
        discard();
    }

    public void discard() {
        response.close();
        abandon();
    }

    public Flux<byte[]> chunks() {
        return response.byteBody() instanceof AvailableByteBody available
                ? Flux.just(available.toByteArray())
                : buffers().map(ReadBuffer::toArray);
    }

    /** Gives the head the body's bytes as they come, at the pace at which the client reads them. */
    public MutableHttpResponse<?> passOn(Inbound inbound, MutableHttpResponse<?> head, Consumer<Outflow.Ending> onEnd) {
        if (!(response.byteBody() instanceof AvailableByteBody available)) {
            return Outflow.buffers(inbound, head, buffers(), headers(), onEnd);
        }
        onEnd.accept(Outflow.Ending.COMPLETE);
        if (available.length() > 0) {
            return head.body(available);
        }
        response.close();
        return head;
    }

    private Flux<ReadBuffer> buffers() {
        return Flux.from(response.byteBody().toReadBufferPublisher())
                .doOnRequest(more -> {
                    if (wanted.getAndAdd(Math.min(more, Integer.MAX_VALUE)) == 0) {
                        waitingSince = System.nanoTime();
                    }
                })
                .doOnNext(buffer -> {
                    wanted.decrementAndGet();
                    waitingSince = System.nanoTime();
                })
                .onErrorMap(broken -> timedOut ? new TimeoutException() : new IOException(broken))
                .doOnTerminate(this::stopWatching)
                .doOnCancel(this::abandon);
    }

    private void abandon() {
        stopWatching();
        if (reader != null) {
            var unused = connection
                    .eventLoop()
                    .schedule(this::dropConnection, endIsNear ? LINGER_MILLIS : 0, TimeUnit.MILLISECONDS);
        }
    }

    private void stopWatching() {
        Future<?> running = watch;
        if (running != null) {
            running.cancel(false);
        }
    }

    /** Micronaut's client would read an unwanted body to its end, and an event stream has none. */
    @SuppressWarnings("ReferenceEquality")
    private void dropConnection() {
        if (reader != null && reader == currentReader()) {
            var unused = connection.close();
        }
    }

    private @Nullable ChannelHandler currentReader() {
        return connection.pipeline().get(ChannelPipelineCustomizer.HANDLER_MICRONAUT_HTTP_RESPONSE);
    }

    private boolean hasType(String type) {
        String given = headers().get(HttpHeaders.CONTENT_TYPE);
        return given != null && given.regionMatches(true, 0, type, 0, type.length());
    }
}
