package dev.keyway.proxy.server;

import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http.HttpDecoderConfig;
import io.netty.handler.codec.http.HttpMessage;
import io.netty.handler.codec.http.HttpRequestDecoder;
import java.util.function.IntConsumer;

/** Netty's request decoder with Keyway's size limits. It also tells what has arrived of a request that is not decoded yet. */
final class ClientRequestDecoder extends HttpRequestDecoder {
    private static final HttpDecoderConfig CONFIG = new HttpDecoderConfig()
            .setMaxInitialLineLength(16 << 10)
            .setMaxHeaderSize(32 << 10)
            .setMaxChunkSize(Integer.MAX_VALUE);

    static final int MAX_HEAD_BYTES = CONFIG.getMaxInitialLineLength() + CONFIG.getMaxHeaderSize();

    private final IntConsumer onBytesRead;
    private boolean inHead;
    private boolean decoding;

    /** The listener gets the size of each read before it is decoded. */
    ClientRequestDecoder(IntConsumer onBytesRead) {
        super(CONFIG);
        this.onBytesRead = onBytesRead;
    }

    /** Whether a request line or headers have begun to arrive, and are not complete. */
    boolean hasPartialHead() {
        return inHead || (!decoding && actualReadableBytes() > 0);
    }

    /** The next handler calls this for each head that it gets. */
    void headReceived() {
        inHead = false;
    }

    @Override
    public void channelRead(ChannelHandlerContext context, Object bytes) throws Exception {
        onBytesRead.accept(((ByteBuf) bytes).readableBytes());
        decoding = true;
        try {
            super.channelRead(context, bytes);
        } finally {
            decoding = false;
        }
    }

    @Override
    protected HttpMessage createMessage(String[] initialLine) throws Exception {
        inHead = true;
        return super.createMessage(initialLine);
    }

    /** RFC 9112 §6.1: an ingress might see such a request end elsewhere. */
    @Override
    protected void handleTransferEncodingChunkedWithContentLength(HttpMessage message) {
        throw new IllegalArgumentException("It has two lengths");
    }
}
