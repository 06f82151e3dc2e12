package dev.keyway.proxy.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.proxy.http.McpHeaders;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import io.netty.buffer.Unpooled;
import io.netty.handler.codec.http.DefaultFullHttpResponse;
import io.netty.handler.codec.http.DefaultHttpResponse;
import io.netty.handler.codec.http.FullHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaderValues;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpResponse;
import io.netty.handler.codec.http.HttpResponseStatus;
import io.netty.handler.codec.http.HttpVersion;
import io.netty.handler.codec.http.TooLongHttpHeaderException;
import io.netty.handler.codec.http.TooLongHttpLineException;
import io.netty.util.AsciiString;

/** Turns responses into Netty's messages. */
final class NettyResponses {
    private static final AsciiString SNIFFING = AsciiString.cached("X-Content-Type-Options");
    private static final AsciiString NO_SNIFFING = AsciiString.cached("nosniff");

    private NettyResponses() {}

    static HttpResponse head(MutableHttpResponse<?> response, HttpRequest request, boolean keepAlive) {
        HttpHeaders headers = McpHeaders.nettyHeaders(response).add(SNIFFING, NO_SNIFFING);
        HttpResponseStatus status = HttpResponseStatus.valueOf(response.code());
        if (!keepAlive) {
            headers.add(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE);
        }
        if (response.body() instanceof StreamingBody stream) {
            if (stream.length() >= 0) {
                headers.add(HttpHeaderNames.CONTENT_LENGTH, Long.toString(stream.length()));
            } else if (request.protocolVersion().equals(HttpVersion.HTTP_1_1)) {
                headers.add(HttpHeaderNames.TRANSFER_ENCODING, HttpHeaderValues.CHUNKED);
            }
        } else {
            headers.addInt(HttpHeaderNames.CONTENT_LENGTH, body(response).length);
        }
        return new DefaultHttpResponse(HttpVersion.HTTP_1_1, status, headers);
    }

    /** The body of a response that is not streamed. */
    static byte[] body(MutableHttpResponse<?> response) {
        return response.body() == null ? new byte[0] : (byte[]) response.body();
    }

    static RefusalException unreadable(Throwable cause) {
        if (cause instanceof TooLongHttpLineException) {
            return RefusalException.of(
                    HttpStatus.REQUEST_URI_TOO_LONG, "The request's first line is longer than 16 KiB.");
        }
        return cause instanceof TooLongHttpHeaderException
                ? RefusalException.of(
                        HttpStatus.REQUEST_HEADER_FIELDS_TOO_LARGE, "The request's headers are larger than 32 KiB.")
                : RefusalException.of(
                        HttpStatus.BAD_REQUEST, "The request is malformed. Check its URL, headers and body.");
    }

    /** For a request that is not read far enough to know what form its errors have. */
    static HttpResponse of(RefusalException refusal) {
        FullHttpResponse response = new DefaultFullHttpResponse(
                HttpVersion.HTTP_1_1,
                HttpResponseStatus.valueOf(refusal.status().getCode()),
                Unpooled.copiedBuffer(refusal.getMessage() + "\n", UTF_8));
        response.headers()
                .add(HttpHeaderNames.CONTENT_TYPE, "text/plain; charset=utf-8")
                .add(HttpHeaderNames.CONNECTION, HttpHeaderValues.CLOSE)
                .addInt(HttpHeaderNames.CONTENT_LENGTH, response.content().readableBytes());
        return response;
    }
}
