package dev.keyway.proxy.server;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.keyway.proxy.http.OrderedLoopExecutor;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.MutableHttpResponse;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.DefaultHttpContent;
import io.netty.handler.codec.http.LastHttpContent;
import java.time.Duration;
import java.util.function.Consumer;
import org.reactivestreams.Subscription;
import reactor.core.CoreSubscriber;
import reactor.core.publisher.Flux;

/** A response's body that flows at the pace at which the client reads. */
@SuppressWarnings("FutureReturnValueIgnored") // a write that fails closes the connection, which is noticed
public final class StreamingBody implements CoreSubscriber<ByteBuf> {
    private static final byte[] COMMENT = ":\n".getBytes(UTF_8);

    /** How a body ended. */
    public enum Ending {
        COMPLETE,
        CLIENT_LEFT,
        BROKEN
    }

    private final ClientConnection connection;
    private final Flux<ByteBuf> parts;
    private final long length;
    private final @Nullable Duration keepAlive;
    private final Consumer<Ending> onEnd;
    private final OrderedLoopExecutor onLoop;

    private @Nullable Subscription source;
    private long written;
    private boolean waitsForClient;

    private boolean atLineStart = true;
    private boolean ended;

    /** The length is negative if it is not known. */
    public StreamingBody(
            InboundExchange inbound,
            Flux<ByteBuf> parts,
            long length,
            @Nullable Duration keepAlive,
            Consumer<Ending> onEnd) {
        this.connection = inbound.request().connection;
        this.onLoop = new OrderedLoopExecutor(connection.channel.eventLoop());
        this.parts = parts;
        this.length = length;
        this.keepAlive = keepAlive;
        this.onEnd = onEnd;
    }

    /** An event stream. While it is quiet between two lines, it gets a comment now and then, so that nothing on the way closes it. */
    public static MutableHttpResponse<?> events(
            InboundExchange inbound,
            MutableHttpResponse<?> head,
            Flux<byte[]> bytes,
            Duration keepAlive,
            Consumer<Ending> onEnd) {
        return head.body(new StreamingBody(inbound, bytes.map(Unpooled::wrappedBuffer), -1, keepAlive, onEnd));
    }

    long length() {
        return length;
    }

    /** The head has been written. It is sent with whatever is there at once, since an event stream may be silent for long. */
    void start(InboundRequest request) {
        request.onDeparture(() -> stop(Ending.CLIENT_LEFT));
        awaitQuiet();
        connection.flusher.sendSoon(connection.channel);
        parts.subscribe(this);
    }

    /** For one that is never started. */
    void abandon() {
        onLoop.execute(() -> {
            stop(Ending.CLIENT_LEFT);
            parts.subscribe(this); // and so lets go of whatever feeds it
        });
    }

    void resume() {
        if (waitsForClient && !ended && connection.channel.isWritable()) {
            waitsForClient = false;
            requireNonNull(source).request(1);
        }
    }

    void keepAlive() {
        if (keepAlive != null && !ended && atLineStart && connection.channel.isWritable()) {
            write(Unpooled.wrappedBuffer(COMMENT));
        }
        awaitQuiet();
    }

    @Override
    public void onSubscribe(Subscription subscription) {
        onLoop.execute(() -> {
            source = subscription;
            if (ended) {
                subscription.cancel();
            } else {
                subscription.request(1);
            }
        });
    }

    @Override
    public void onNext(ByteBuf part) {
        onLoop.execute(() -> {
            written += part.readableBytes();
            if (length >= 0 && written > length) {
                stop(Ending.BROKEN);
                connection.channel.close();
            } // the surplus would be read as the next response
            if (ended) {
                part.release();
                return;
            }
            write(part);
            awaitQuiet();
            if (!connection.channel.isWritable()) {
                connection.channel.flush();
            }
            waitsForClient = true;
            resume();
        });
    }

    @Override
    public void onComplete() {
        onLoop.execute(() -> {
            if (end(Ending.COMPLETE)) {
                connection.end(connection.channel, LastHttpContent.EMPTY_LAST_CONTENT);
            }
        });
    }

    /** Only a connection that is cut tells the client that the body is incomplete. */
    @Override
    public void onError(Throwable broken) {
        onLoop.execute(() -> {
            if (end(Ending.BROKEN)) {
                connection.channel.flush().close();
            }
        });
    }

    private void write(ByteBuf part) {
        atLineStart = part.isReadable() ? part.getByte(part.writerIndex() - 1) == '\n' : atLineStart;
        connection.channel.write(new DefaultHttpContent(part), connection.channel.voidPromise());
        connection.flusher.sendSoon(connection.channel);
    }

    private void awaitQuiet() {
        if (keepAlive != null && !ended) {
            connection.keepAlive.setIn(keepAlive);
        }
    }

    private void stop(Ending ending) {
        if (end(ending) && source != null) {
            source.cancel();
        }
    }

    private boolean end(Ending ending) {
        if (ended) {
            return false;
        }
        ended = true;
        connection.keepAlive.clear();
        onEnd.accept(ending);
        return true;
    }
}
