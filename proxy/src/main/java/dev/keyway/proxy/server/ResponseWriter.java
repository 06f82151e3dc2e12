package dev.keyway.proxy.server;

import dev.keyway.proxy.http.CompactEncoders;
import dev.keyway.proxy.http.DeadlineTimer;
import dev.keyway.proxy.http.FlushBatcher;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOutboundInvoker;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.LastHttpContent;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/**
 * Writes one connection's responses, one at a time. It closes the connection after a response that must be the last, and
 * when the client stops reading. It belongs to the connection's event loop.
 */
@SuppressWarnings("FutureReturnValueIgnored") // a write that fails closes the connection, which is noticed
final class ResponseWriter {
    final Channel channel;
    final FlushBatcher flusher;

    /** For the event stream that is being written, or that may have to begin. */
    final DeadlineTimer heartbeatTimer;

    private final ClientConnection.Server server;
    private final Runnable onReady;
    private final Duration writeTimeout;
    private final DeadlineTimer writeTimer;
    private final CompactEncoders.Responses encoder;
    private final ChannelHandlerContext encoderContext;

    private @Nullable StreamingBody stream;
    private @Nullable Runnable onResponseOverdue;

    /** Set if the current request's stream was cut before it began. They are then all that its client gets. */
    private byte @Nullable [] onlyEvents;

    private boolean complete;
    private boolean keepAlive;
    private boolean closing;

    /**
     * @param encoder already in the channel's pipeline
     * @param onReady runs when a response has ended on a connection that stays open, and when the client reads again
     */
    ResponseWriter(
            Channel channel,
            CompactEncoders.Responses encoder,
            ClientConnection.Server server,
            Duration writeTimeout,
            Runnable onReady) {
        this.channel = channel;
        this.encoder = encoder;
        this.encoderContext = channel.pipeline().context(encoder);
        this.server = server;
        this.writeTimeout = writeTimeout;
        this.onReady = onReady;
        this.flusher = FlushBatcher.of(channel.eventLoop());
        this.heartbeatTimer = new DeadlineTimer(channel.eventLoop(), this::heartbeat);
        this.writeTimer = new DeadlineTimer(channel.eventLoop(), channel::close);
    }

    /** A new request has begun. */
    void reset() {
        complete = false;
        onlyEvents = null;
    }

    /** Whether the current request's response has been written to its end. */
    boolean isComplete() {
        return complete;
    }

    /** Whether the connection is closed or about to be, and so takes no further response. */
    boolean isClosing() {
        return closing;
    }

    /** The action runs if the current request has had no response by then. */
    void unlessAnsweredIn(Duration timeout, Runnable action) {
        onResponseOverdue = action;
        heartbeatTimer.setIn(timeout);
    }

    void writeContinue() {
        channel.writeAndFlush(new DefaultFullHttpResponse(HttpVersion.HTTP_1_1, HttpResponseStatus.CONTINUE));
    }

    /** May be called from any thread. */
    void write(InboundRequest request, MutableHttpResponse<?> response) {
        if (!channel.eventLoop().inEventLoop()) {
            channel.eventLoop().execute(() -> write(request, response));
            return;
        }
        onResponseOverdue = null;
        heartbeatTimer.clear();
        StreamingBody streamingBody = response.body() instanceof StreamingBody body ? body : null;
        if (closing || !channel.isActive()) {
            if (streamingBody != null) {
                streamingBody.abandon();
            }
            return;
        }
        if (onlyEvents != null && streamingBody != null) {
            streamingBody.abandon();
            response.getHeaders().remove(HttpHeaderNames.CONTENT_ENCODING);
            response.getHeaders().set(HttpHeaderNames.CONTENT_TYPE, MediaType.TEXT_EVENT_STREAM);
            write(request, response.status(HttpStatus.OK).body(onlyEvents));
            return;
        }
        keepAlive = HttpUtil.isKeepAlive(request.head)
                && request.head.protocolVersion().equals(HttpVersion.HTTP_1_1)
                && !request.isAwaitingContinue()
                && !server.isLeaving();
        request.discard();
        HttpResponse head = NettyResponses.head(response, request.head, keepAlive);
        if (streamingBody == null) {
            // It is encoded already, so it enters the pipeline past the encoder.
            byte[] body = request.method() == HttpMethod.HEAD ? new byte[0] : NettyResponses.body(response);
            writeLast(request, encoderContext, encoder.whole(channel.alloc(), head, body));
        } else {
            stream = streamingBody;
            channel.write(head, channel.voidPromise());
            streamingBody.start();
        }
    }

    void endStream(InboundRequest request) {
        writeLast(request, channel, LastHttpContent.EMPTY_LAST_CONTENT);
    }

    /** Closes the connection. A client that loses an event stream may drop what it has not read yet, so it gets a moment. */
    void cut(byte[] lastEvents) {
        StreamingBody own = stream;
        if (own == null && !complete && lastEvents.length > 0) {
            onlyEvents = lastEvents;
        } else if (own == null || lastEvents.length == 0) {
            channel.close();
        } else if (!closing) {
            closing = true;
            channel.eventLoop().schedule(() -> channel.close(), 100, TimeUnit.MILLISECONDS);
            if (!own.stopWith(lastEvents)) {
                channel.close();
            }
        }
    }

    void resumeStream() {
        if (stream != null) {
            stream.resume();
        }
    }

    /** Sends the refusal and closes. If the request's response has begun, it can only close. */
    void refuse(@Nullable InboundRequest request, RefusalException refusal) {
        if (request != null && (complete || stream != null)) {
            closing = true;
            channel.close();
        } else if (!closing) {
            writeAndClose(request, channel, NettyResponses.of(refusal));
        }
    }

    void writabilityChanged() {
        if (channel.isWritable()) {
            writeTimer.clear();
            // Later, because this is called in the middle of a flush.
            channel.eventLoop().execute(onReady);
        } else {
            writeTimer.setIn(writeTimeout);
        }
    }

    void channelClosed() {
        closing = true;
        heartbeatTimer.stop();
        writeTimer.stop();
    }

    private void writeLast(InboundRequest request, ChannelOutboundInvoker out, Object last) {
        stream = null;
        complete = true;
        if (keepAlive) {
            out.write(last, out.voidPromise());
            flusher.sendWhole(channel);
            if (!closing) { // as it is if the sending failed
                onReady.run();
            }
        } else {
            writeAndClose(request, out, last);
        }
    }

    /** Closing with unread bytes would reset the connection, and the client might never see its response. */
    private void writeAndClose(@Nullable InboundRequest request, ChannelOutboundInvoker out, Object last) {
        closing = true;
        boolean unread = request == null || !request.isComplete();
        out.writeAndFlush(last)
                .addListener(written ->
                        channel.eventLoop().schedule(() -> channel.close(), unread ? 1 : 0, TimeUnit.SECONDS));
        if (request != null) {
            request.discard();
        }
        channel.config().setAutoRead(true);
    }

    private void heartbeat() {
        if (stream != null) {
            stream.heartbeat();
        } else if (onResponseOverdue != null) {
            onResponseOverdue.run();
        }
    }
}
