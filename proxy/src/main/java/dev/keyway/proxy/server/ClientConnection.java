package dev.keyway.proxy.server;

import dev.keyway.proxy.http.CompactEncoders;
import dev.keyway.proxy.http.DeadlineTimer;
import dev.keyway.proxy.http.FlushBatcher;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.netty.channel.ChannelPipelineCustomizer;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOutboundInvoker;
import io.netty.channel.ChannelPipeline;
import io.netty.handler.codec.DecoderException;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpMessage;
import io.netty.handler.codec.http.HttpObject;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpRequestDecoder;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.LastHttpContent;
import io.netty.util.ReferenceCountUtil;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URISyntaxException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.TimeUnit;
import org.slf4j.LoggerFactory;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * One client's HTTP/1.1 connection. It serves its requests one after another, and closes it if the client is too slow.
 * It reads all the time, which costs no system call to ask for and notices a hang-up at once, and pauses only for back-pressure.
 */
@SuppressWarnings("FutureReturnValueIgnored") // a write that fails closes the connection, which is noticed
public final class ClientConnection extends ChannelInboundHandlerAdapter {
    private static final HttpDecoderConfig DECODING = new HttpDecoderConfig()
            .setMaxInitialLineLength(16 << 10)
            .setMaxHeaderSize(32 << 10)
            .setMaxChunkSize(Integer.MAX_VALUE);
    private static final int LARGEST_HEAD = DECODING.getMaxInitialLineLength() + DECODING.getMaxHeaderSize();

    /** What serves the requests. */
    public interface Server {
        /** Whether a request for this target is left to the handlers further on. */
        boolean passes(String target);

        void serve(InboundRequest request);

        /** Whether clients should move on to another replica. */
        boolean isLeaving();
    }

    final Channel channel;
    final String address;
    final Scheduler loop;

    /** For the event stream that is being written, or that may have to begin. */
    final DeadlineTimer keepAlive;

    final FlushBatcher flusher;

    private final Server server;
    private final ClientCapacity capacity;
    private final RequestProgress arrival;
    private final DeadlineTimer receiving;
    private final Queue<HttpObject> pipelined = new ArrayDeque<>(1);
    private final boolean admitted;
    private final Decoder decoder = new Decoder();
    private final CompactEncoders.Responses encoder = new CompactEncoders.Responses();
    private final ChannelHandlerContext pastEncoder;

    private @Nullable InboundRequest current;
    private @Nullable StreamingBody outflow;
    private @Nullable Runnable unanswered;
    private boolean dispatched;
    private boolean answered;
    private boolean reusable;
    private boolean passing;
    private boolean resuming;
    private boolean closing;

    private ClientConnection(Channel channel, Server server, ClientCapacity capacity) {
        this.channel = channel;
        this.server = server;
        this.capacity = capacity;
        this.address =
                ((InetSocketAddress) channel.remoteAddress()).getAddress().getHostAddress();
        this.loop = Schedulers.fromExecutorService(channel.eventLoop());
        this.flusher = FlushBatcher.of(channel.eventLoop());
        this.keepAlive = new DeadlineTimer(channel.eventLoop(), this::pulse);
        this.arrival = new RequestProgress(channel, capacity, this::sentTooSlowly);
        this.receiving = new DeadlineTimer(channel.eventLoop(), channel::close);
        this.admitted = capacity.acquireConnection();
        channel.pipeline().replace(ChannelPipelineCustomizer.HANDLER_HTTP_SERVER_CODEC, "encoder", encoder);
        this.pastEncoder = channel.pipeline().context(encoder);
    }

    /** Takes a connection of Micronaut's server over. Its own handlers stay behind, for what is passed on. */
    public static void install(Channel channel, Server server, ClientCapacity capacity) {
        ClientConnection connection = new ClientConnection(channel, server, capacity);
        ChannelPipeline pipeline = channel.pipeline();
        pipeline.remove(ChannelPipelineCustomizer.HANDLER_IDLE_STATE);

        pipeline.addAfter("encoder", "decoder", connection.decoder).addAfter("decoder", "client", connection);
        channel.config().setAutoRead(true);
        channel.closeFuture().addListener(closed -> connection.closed());
        connection.arrival.awaitFirst();
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object message) {
        decoder.inHead &= !(message instanceof HttpRequest);
        if (message instanceof HttpRequest head && current == null) {
            passing = server.passes(head.uri());
        }
        if (passing) {
            arrival.awaitNext();
            context.fireChannelRead(message);
        } else if (!pipelined.isEmpty() || !isReadyForMore()) {
            pipelined.add((HttpObject) message);
        } else {
            take((HttpObject) message);
        }
    }

    @Override
    public void channelReadComplete(ChannelHandlerContext context) {
        if (passing) {
            context.fireChannelReadComplete();
        }
        settle();
    }

    @Override
    public void channelWritabilityChanged(ChannelHandlerContext context) {
        if (passing) {
            context.fireChannelWritabilityChanged();
        } else if (!channel.isWritable()) {
            receiving.setIn(capacity.limits().stalledReader());
        } else {
            receiving.clear();
            // Later, because this is called in the middle of a flush.
            channel.eventLoop().execute(this::resume);
        }
    }

    @Override
    public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
        if (!(cause instanceof IOException || cause instanceof DecoderException)) {
            LoggerFactory.getLogger(ClientConnection.class).warn("A client's connection failed", cause);
        }
        channel.close();
    }

    boolean isOpen() {
        return channel.isActive();
    }

    void askForBody(boolean awaitsAWord) {
        if (awaitsAWord) {
            channel.writeAndFlush(new DefaultFullHttpResponse(HttpVersion.HTTP_1_1, HttpResponseStatus.CONTINUE));
        }
        adjustReading();
    }

    /** The action runs if the current request has had no response by then. */
    void unlessAnsweredIn(Duration patience, Runnable action) {
        unanswered = action;
        keepAlive.setIn(patience);
    }

    void respond(InboundRequest request, MutableHttpResponse<?> response) {
        if (!channel.eventLoop().inEventLoop()) {
            channel.eventLoop().execute(() -> respond(request, response));
            return;
        }
        unanswered = null;
        keepAlive.clear();
        StreamingBody flow = response.body() instanceof StreamingBody streamed ? streamed : null;
        if (closing || !isOpen()) {
            if (flow != null) {
                flow.abandon();
            }
            return;
        }
        reusable = HttpUtil.isKeepAlive(request.head)
                && request.head.protocolVersion().equals(HttpVersion.HTTP_1_1)
                && !request.isBodyWithheld()
                && !server.isLeaving();
        request.discard();
        HttpResponse head = NettyResponses.head(response, request.head, reusable);
        if (flow == null) {
            // It is encoded already, so it enters the pipeline past the encoder.
            byte[] body = request.method() == HttpMethod.HEAD ? new byte[0] : NettyResponses.body(response);
            end(pastEncoder, encoder.whole(channel.alloc(), head, body));
        } else {
            outflow = flow;
            channel.write(head, channel.voidPromise());
            flow.start(request);
        }
    }

    /** Writes the last of the current response. */
    void end(ChannelOutboundInvoker out, Object last) {
        outflow = null;
        answered = true;
        if (reusable) {
            out.write(last, out.voidPromise());
            flusher.sendWhole(channel);
            if (!closing) { // as it is if the sending failed
                resume();
            }
        } else {
            closeAfter(out, last);
        }
    }

    private boolean isReadyForMore() {
        return closing || (current == null ? channel.isWritable() : !current.isComplete());
    }

    private void take(HttpObject message) {
        try {
            if (closing) {
                return;
            }
            if (message.decoderResult().isFailure()) {
                refuse(NettyResponses.unreadable(message.decoderResult().cause()));
            } else if (!admitted) {
                refuse(RefusalException.unavailable(
                        "This proxy has " + capacity.limits().connections()
                                + " connections open (limits.connections). Try again shortly."));
            } else if (message instanceof HttpRequest head) {
                current = new InboundRequest(this, head);
                dispatched = false;
                answered = false;
            } else if (current != null) {
                current.add((HttpContent) message);
                if (message instanceof LastHttpContent) {
                    arrived();
                }
            }
        } catch (URISyntaxException e) {
            refuse(NettyResponses.unreadable(e));
        } finally {
            ReferenceCountUtil.release(message);
        }
    }

    private void arrived() {
        // Whoever waited for the body may have answered already.
        if (current != null) {
            arrival.complete();
            charge(false);
            dispatch();
            if (answered) {
                resume();
            }
        }
    }

    private void dispatch() {
        if (current != null && !dispatched && !closing) {
            dispatched = true;
            server.serve(current);
        }
    }

    /** Goes on with whatever had to wait for the client or for a response. */
    private void resume() {
        if (outflow != null) {
            outflow.resume();
        }
        if (resuming) {
            return;
        }
        resuming = true;
        while (true) {
            if (current != null && answered && current.isComplete()) {
                current = null;
                arrival.awaitNext();
            }
            if (pipelined.isEmpty() || !isReadyForMore()) {
                break;
            }
            take(pipelined.remove());
        }
        resuming = false;
        settle();
    }

    /** All that has come has been looked at. A request that is still arriving is served now, and is charged for its time and its bytes. */
    private void settle() {
        if (closing) {
            return;
        }
        boolean arriving = current == null ? decoder.holdsAHead() : !current.isComplete();
        if (current == null) {
            arrival.recount(arriving, LARGEST_HEAD);
        }
        if (arriving) {
            arrival.awaitRest();
        }
        charge(arriving);
        dispatch();
        adjustReading();
    }

    /** A request that does not fit is refused, unless it is with an upstream already. */
    private void charge(boolean arriving) {
        if (!arrival.charge(arriving) && (arriving || !dispatched)) {
            refuse(RefusalException.unavailable(
                    "This proxy holds too many large or slow requests at once. Try again shortly."));
        }
    }

    private void adjustReading() {
        boolean reads = pipelined.isEmpty() && (current == null || current.wantsMore());
        if (reads != channel.config().isAutoRead()) {
            channel.config().setAutoRead(reads);
        }
    }

    private void sentTooSlowly() {
        refuse(RefusalException.of(
                HttpStatus.REQUEST_TIMEOUT, "The request took too long to arrive (limits.slow_request)."));
    }

    private void refuse(RefusalException refusal) {
        if (current != null && (answered || outflow != null)) {
            closing = true;
            channel.close();
        } else if (!closing) {
            closeAfter(channel, NettyResponses.of(refusal));
        }
    }

    /** Closing with unread bytes would reset the connection, and the client might never see its response. */
    private void closeAfter(ChannelOutboundInvoker out, Object last) {
        closing = true;
        boolean unread = current == null || !current.isComplete();
        out.writeAndFlush(last)
                .addListener(written ->
                        channel.eventLoop().schedule(() -> channel.close(), unread ? 1 : 0, TimeUnit.SECONDS));
        if (current != null) {
            current.discard();
        }
        channel.config().setAutoRead(true);
    }

    private void pulse() {
        if (outflow != null) {
            outflow.keepAlive();
        } else if (unanswered != null) {
            unanswered.run();
        }
    }

    private void closed() {
        closing = true;
        keepAlive.stop();
        receiving.stop();
        arrival.close();
        pipelined.forEach(ReferenceCountUtil::release);
        pipelined.clear();
        capacity.releaseConnection();
        if (current != null) {
            // Later, because this may be called in the middle of a write.
            channel.eventLoop().execute(current::depart);
        }
    }

    private final class Decoder extends HttpRequestDecoder {
        private boolean inHead;
        private boolean decoding;

        Decoder() {
            super(DECODING);
        }

        boolean holdsAHead() {
            return inHead || (!decoding && actualReadableBytes() > 0);
        }

        @Override
        protected HttpMessage createMessage(String[] firstLine) throws Exception {
            inHead = true;
            return super.createMessage(firstLine);
        }

        /** Counts the bytes of the current request, which go unseen until its head is whole. */
        @Override
        public void channelRead(ChannelHandlerContext context, Object bytes) throws Exception {
            if (current == null || !current.isDiscarding()) {
                arrival.count(((ByteBuf) bytes).readableBytes());
            }
            decoding = true;
            try {
                super.channelRead(context, bytes);
            } finally {
                decoding = false;
            }
        }

        /** RFC 9112 §6.1: an ingress might see such a request end elsewhere. */
        @Override
        protected void handleTransferEncodingChunkedWithContentLength(HttpMessage message) {
            throw new IllegalArgumentException("It has two lengths");
        }
    }
}
