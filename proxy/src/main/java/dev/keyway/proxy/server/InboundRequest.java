package dev.keyway.proxy.server;

import static java.util.Objects.requireNonNullElse;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.MutableHttpResponse;
import io.netty.channel.Channel;
import io.netty.handler.codec.http.HttpContent;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpRequest;
import io.netty.handler.codec.http.HttpUtil;
import io.netty.handler.codec.http.LastHttpContent;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.channels.ClosedChannelException;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;

/** A request as it comes off a client's connection: its head, and as much of its body as has arrived. It belongs to that connection's event loop. */
public final class InboundRequest {
    /** So much of a body is read before anyone has asked for it. */
    static final int READ_AHEAD = 64 << 10;

    private static final byte[] NO_BYTES = {};

    /** The body passed its limit. */
    public static final class TooLarge extends RuntimeException {
        TooLarge() {
            super(null, null, false, false);
        }
    }

    final ClientConnection connection;
    final HttpRequest head;
    private final HttpMethod method;
    private final String path;
    private final @Nullable String query;

    private byte[] body = NO_BYTES;
    private int size;
    private int limit;
    private boolean complete;
    private boolean discarding;
    private @Nullable CompletableFuture<byte[]> bodyFuture;
    private @Nullable Runnable onDisconnect;

    /** Throws {@link URISyntaxException} if its target is no URL. */
    InboundRequest(ClientConnection connection, HttpRequest head) throws URISyntaxException {
        this.connection = connection;
        this.head = head;
        this.method = HttpMethod.parse(head.method().name());
        URI target = isPlainPath(head.uri()) ? null : new URI(head.uri());
        this.path = target == null ? head.uri() : requireNonNullElse(target.getRawPath(), "");
        this.query = target == null ? null : target.getRawQuery();
    }

    public HttpMethod method() {
        return method;
    }

    public String methodName() {
        return head.method().name();
    }

    /** Not decoded. */
    public String path() {
        return path;
    }

    public @Nullable String query() {
        return query;
    }

    public HttpHeaders headers() {
        return head.headers();
    }

    public Channel channel() {
        return connection.channel;
    }

    /** That of the connection's other end. */
    public String address() {
        return connection.address;
    }

    /** The whole body, or a future that fails with {@link TooLarge} as soon as that is known. */
    public CompletableFuture<byte[]> body(int maxBytes) {
        if (Math.max(size, HttpUtil.getContentLength(head, 0L)) > maxBytes) {
            return CompletableFuture.failedFuture(new TooLarge());
        }
        if (complete) {
            return CompletableFuture.completedFuture(whole());
        }
        if (!connection.isOpen()) {
            return CompletableFuture.failedFuture(new ClosedChannelException());
        }
        CompletableFuture<byte[]> future = new CompletableFuture<>();
        limit = maxBytes;
        bodyFuture = future;
        connection.readBody(HttpUtil.is100ContinueExpected(head));
        return future;
    }

    /** Writes the response, whose body is bytes, a {@link StreamingBody}, or none. May be called from any thread. */
    public void respond(MutableHttpResponse<?> response) {
        connection.writer.write(this, response);
    }

    void add(HttpContent part) {
        int length = part.content().readableBytes();
        if (bodyFuture != null && length > limit - size) {
            fail(new TooLarge());
        }
        if (!discarding && length > 0) {
            if (size + length > body.length) {
                long declared = HttpUtil.getContentLength(head, (long) Integer.MAX_VALUE);
                body = Arrays.copyOf(body, (int) Math.max(size + length, Math.min(declared, size * 3L / 2)));
            }
            part.content().readBytes(body, size, length);
            size += length;
        }
        complete = part instanceof LastHttpContent;
        if (complete && bodyFuture != null && !discarding) {
            bodyFuture.complete(whole());
        }
    }

    /** The rest of the body is still read, so that the client gets to read its response. */
    void discard() {
        discarding = true;
        body = NO_BYTES;
    }

    void fail(Throwable cause) {
        discard();
        if (bodyFuture != null) {
            bodyFuture.completeExceptionally(cause);
        }
    }

    boolean isComplete() {
        return complete;
    }

    boolean isDiscarding() {
        return discarding;
    }

    boolean wantsMore() {
        return complete || discarding || bodyFuture != null || size < READ_AHEAD;
    }

    /** Whether the client still waits for 100 Continue before it sends the body. */
    boolean isAwaitingContinue() {
        return !complete && bodyFuture == null && HttpUtil.is100ContinueExpected(head);
    }

    /** Replaces what is to run if the client hangs up. */
    void onDisconnect(@Nullable Runnable action) {
        onDisconnect = action;
    }

    void clientDisconnected() {
        fail(new ClosedChannelException());
        if (onDisconnect != null) {
            onDisconnect.run();
        }
    }

    private byte[] whole() {
        body = size == body.length ? body : Arrays.copyOf(body, size);
        return body;
    }

    private static boolean isPlainPath(String target) {
        for (int i = 0; i < target.length(); i++) {
            char c = target.charAt(i);
            if (c > 'z' || !(Character.isLetterOrDigit(c) || c == '/' || c == '-' || c == '_')) {
                return false;
            }
        }
        return target.startsWith("/") && !target.startsWith("//");
    }
}
