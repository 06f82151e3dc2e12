package dev.keyway.proxy.http;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.EncoderException;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpRequestEncoder;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseEncoder;

/** Netty's encoders, made to put a small message into one buffer. Left to themselves they use two, which costs a twentieth of a call. */
public final class CompactEncoders {
    private static final int SMALL = 16 << 10;
    /** With room for a JWT. */
    private static final int USUAL_HEAD = 1536;

    private CompactEncoders() {}

    public static final class Requests extends HttpRequestEncoder {
        public ByteBuf whole(ByteBufAllocator buffers, HttpRequest head, byte[] body) {
            ByteBuf bytes = buffer(buffers, body);
            try {
                encodeInitialLine(bytes, head);
            } catch (Exception e) {
                bytes.release();
                throw new EncoderException(e);
            }
            encodeHeaders(head.headers(), bytes);
            return finish(bytes, body);
        }
    }

    public static final class Responses extends HttpResponseEncoder {
        public ByteBuf whole(ByteBufAllocator buffers, HttpResponse head, byte[] body) {
            ByteBuf bytes = buffer(buffers, body);
            try {
                encodeInitialLine(bytes, head);
            } catch (Exception e) {
                bytes.release();
                throw new EncoderException(e);
            }
            sanitizeHeadersBeforeEncode(head, isContentAlwaysEmpty(head));
            encodeHeaders(head.headers(), bytes);
            return finish(bytes, isContentAlwaysEmpty(head) ? new byte[0] : body);
        }
    }

    private static ByteBuf buffer(ByteBufAllocator buffers, byte[] body) {
        return buffers.ioBuffer(USUAL_HEAD + (body.length > SMALL ? 0 : body.length));
    }

    private static ByteBuf finish(ByteBuf head, byte[] body) {
        head.writeByte('\r').writeByte('\n');
        return body.length > SMALL ? Unpooled.wrappedBuffer(head, Unpooled.wrappedBuffer(body)) : head.writeBytes(body);
    }
}
