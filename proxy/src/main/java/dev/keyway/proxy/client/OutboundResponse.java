package dev.keyway.proxy.client;

import static java.util.Objects.requireNonNull;

import dev.keyway.contracts.connector.UpstreamAccess;
import dev.keyway.proxy.http.HeaderAllowList;
import dev.keyway.proxy.server.InboundExchange;
import dev.keyway.proxy.server.StreamingBody;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.core.convert.ConversionService;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.netty.NettyMutableHttpResponse;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.EventLoop;
import io.netty.handler.codec.http.DefaultHttpHeadersFactory;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.HttpVersion;
import java.io.IOException;
import java.nio.channels.ClosedChannelException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.reactivestreams.Subscriber;
import org.reactivestreams.Subscription;
import reactor.core.publisher.Flux;
import reactor.core.publisher.MonoSink;
import reactor.core.publisher.Operators;

/** A reply whose body has not been read. It must be read, passed on or discarded, and only once. That may be done from any thread. */
public final class OutboundResponse {
    /** A body that comes at once with its head is handed over whole, up to this size. */
    private static final int SMALL = 16 << 10;

    private static final Duration LINGER = Duration.ofSeconds(1);

    private final EventLoop loop;
    private final UnaryOperator<Throwable> explanation;
    private final Queue<ByteBuf> parts = new ArrayDeque<>(2);
    private volatile boolean givenUp;
    private volatile boolean endIsNear;
    private volatile Duration patience = OutboundRequest.LONGEST_SILENCE;

    private volatile Supplier<List<UpstreamAccess.Granted>> credentials = List::of;

    // These belong to the event loop.
    private @Nullable MonoSink<OutboundResponse> caller;
    private @Nullable PooledConnection connection;
    private @Nullable HttpResponse head;
    private byte @Nullable [] bodyIfComplete;
    private @Nullable Subscriber<? super ByteBuf> reader;
    private @Nullable Throwable failure;
    private long demand;
    private int size;
    private boolean ended;
    private boolean draining;
    private boolean discarded;

    OutboundResponse(EventLoop loop, MonoSink<OutboundResponse> caller, UnaryOperator<Throwable> explanation) {
        this.explanation = explanation;
        this.loop = loop;
        this.caller = caller;
    }

    public int status() {
        return requireNonNull(head).status().code();
    }

    public HttpHeaders headers() {
        return requireNonNull(head).headers();
    }

    public Optional<String> header(String name) {
        return Optional.ofNullable(headers().get(name));
    }

    public boolean isStreaming() {
        return bodyIfComplete == null;
    }

    public boolean isEventStream() {
        return hasType(MediaType.TEXT_EVENT_STREAM);
    }

    /** In lower case; empty text if the body is not encoded. */
    public String contentEncoding() {
        return headers().contains(HttpHeaderNames.CONTENT_ENCODING)
                ? String.join(", ", headers().getAll(HttpHeaderNames.CONTENT_ENCODING))
                        .toLowerCase(Locale.ROOT)
                        .replaceFirst("^(identity|none)$", "")
                : "";
    }

    public boolean isJson() {
        return hasType(MediaType.APPLICATION_JSON);
    }

    /** The start of a response with the same status and the headers that pass. */
    public MutableHttpResponse<?> head(HeaderAllowList filter) {
        // The decoder has checked them.
        HttpHeaders passing =
                DefaultHttpHeadersFactory.headersFactory().withValidation(false).newHeaders();
        filter.copy(headers(), passing);
        return new NettyMutableHttpResponse<>(
                HttpVersion.HTTP_1_1, requireNonNull(head).status(), passing, null, ConversionService.SHARED);
    }

    /** Once it is read, the body fails with a {@link TimeoutException} if bytes are wanted and none come for this long. */
    public OutboundResponse withReadTimeout(Duration limit) {
        patience = limit;
        return this;
    }

    /** Notes the credentials that it could repeat. For a session's stream, they change while it is read. */
    public OutboundResponse mayRepeat(Supplier<List<UpstreamAccess.Granted>> sent) {
        credentials = sent;
        return this;
    }

    public List<UpstreamAccess.Granted> credentials() {
        return credentials.get();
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
        onLoop(() -> {
            discarded = true;
            reader = null;
            parts.forEach(ByteBuf::release);
            parts.clear();
            if (connection != null && endIsNear) {
                connection.read(true, LINGER);
            } else if (connection != null) {
                connection.close(new ClosedChannelException());
            }
        });
    }

    /** Null while it is streaming. */
    public byte @Nullable [] bodyIfComplete() {
        return bodyIfComplete;
    }

    public Flux<byte[]> chunks() {
        return bodyIfComplete != null
                ? Flux.just(bodyIfComplete)
                : buffers().map(part -> {
                    byte[] bytes = ByteBufUtil.getBytes(part);
                    part.release();
                    return bytes;
                });
    }

    /** Gives the head the body's bytes as they come, at the pace at which the client reads them. */
    public MutableHttpResponse<?> forwardTo(
            InboundExchange inbound, MutableHttpResponse<?> response, Consumer<StreamingBody.Ending> onEnd) {
        return forwardTo(inbound, response, onEnd, UnaryOperator.identity());
    }

    /** The same. The observer gets the parts of a body that is still streaming, and returns them. */
    public MutableHttpResponse<?> forwardTo(
            InboundExchange inbound,
            MutableHttpResponse<?> response,
            Consumer<StreamingBody.Ending> onEnd,
            UnaryOperator<Flux<ByteBuf>> observer) {
        if (bodyIfComplete == null) {
            return response.body(new StreamingBody(
                    inbound,
                    observer.apply(buffers()),
                    HttpUtil.getContentLength(requireNonNull(head), -1L),
                    null,
                    onEnd));
        }
        onEnd.accept(StreamingBody.Ending.COMPLETE);
        return response.body(bodyIfComplete);
    }

    /** False if nobody wants it any more. */
    boolean attach(PooledConnection carrier) {
        connection = givenUp ? null : carrier;
        return connection != null;
    }

    void giveUp() {
        givenUp = true;
        onLoop(() -> {
            if (caller != null) {
                discard();
            }
        });
    }

    void begin(HttpResponse first) {
        head = first;
    }

    void add(ByteBuf part, boolean last) {
        ended = last;
        connection = last ? null : connection;
        if (discarded || !part.isReadable()) {
            part.release();
        } else {
            size += caller == null ? 0 : part.readableBytes();
            parts.add(part);
        }
        if (caller == null) {
            drain();
        } else if (last || size > SMALL) {
            deliver();
        }
    }

    /** Hands it to the caller, if its head is there and that has not been done. */
    void deliver() {
        MonoSink<OutboundResponse> waiting = caller;
        if (waiting == null || head == null) {
            return;
        }
        caller = null;
        if (givenUp) {
            discard();
            return;
        }
        if (ended && size <= SMALL) {
            bodyIfComplete = new byte[size];
            for (int at = 0; !parts.isEmpty(); parts.remove().release()) {
                int length = parts.element().readableBytes();
                parts.element().readBytes(bodyIfComplete, at, length);
                at += length;
            }
        }
        waiting.success(this);
        drain();
    }

    void fail(Throwable why) {
        connection = null;
        failure = why;
        deliver();
        MonoSink<OutboundResponse> waiting = caller;
        caller = null;
        if (waiting != null && !givenUp) {
            waiting.error(explanation.apply(why));
        }
        drain();
    }

    /** Fails it before its request has left, and sees that it does not leave. */
    void abort(Throwable why) {
        PooledConnection carrier = connection;
        fail(why);
        givenUp = true;
        if (carrier != null) {
            carrier.close(why);
        }
    }

    void onLoop(Runnable step) {
        if (loop.inEventLoop()) {
            step.run();
        } else {
            loop.execute(step);
        }
    }

    private Flux<ByteBuf> buffers() {
        return Flux.from(subscriber -> subscriber.onSubscribe(new Subscription() {
            @Override
            public void request(long more) {
                onLoop(() -> {
                    reader = discarded ? null : subscriber;
                    demand = Operators.addCap(demand, more);
                    drain();
                });
            }

            @Override
            public void cancel() {
                discard();
            }
        }));
    }

    private void drain() {
        if (draining || discarded) {
            return;
        }
        draining = true;
        while (reader != null && demand > 0 && !parts.isEmpty()) {
            demand--;
            reader.onNext(parts.remove());
        }
        draining = false;
        Subscriber<? super ByteBuf> last = reader;
        if (connection != null && !discarded) {
            connection.read(parts.isEmpty(), patience);
        } else if (last != null && parts.isEmpty()) {
            discarded = true;
            reader = null;
            if (ended) {
                last.onComplete();
            } else {
                last.onError(failure instanceof TimeoutException ? failure : new IOException(failure));
            }
        }
    }

    private boolean hasType(String type) {
        String given = headers().get(HttpHeaderNames.CONTENT_TYPE);
        return given != null && given.regionMatches(true, 0, type, 0, type.length());
    }
}
