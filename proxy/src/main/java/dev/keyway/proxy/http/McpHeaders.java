package dev.keyway.proxy.http;

import io.micronaut.http.MutableHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.util.AsciiString;
import java.util.Set;

/** Headers pass by name only, so that no token, cookie or claim of identity crosses in either direction. Names are in lower case. */
public final class McpHeaders {
    public static final String PARAMETER = "mcp-param-";

    private static final Set<String> ABOUT_THE_CALLER =
            Set.of("accept-language", "user-agent", "traceparent", "tracestate", "baggage");
    private static final Set<String> ABOUT_THE_EXCHANGE = Set.of("accept", "content-type", "last-event-id");
    private static final Set<String> TO_CLIENT =
            Set.of("content-type", "content-encoding", "content-language", "retry-after", "allow");

    private static final AsciiString UNKEPT = AsciiString.cached("no-store, no-transform");
    private static final AsciiString BUFFERING = AsciiString.cached("X-Accel-Buffering");
    private static final AsciiString NO = AsciiString.cached("no");

    private McpHeaders() {}

    public static boolean goesToUpstream(String header) {
        return ABOUT_THE_CALLER.contains(header) || ABOUT_THE_EXCHANGE.contains(header) || isMcps(header);
    }

    /** Those that still hold when Keyway makes the request anew. */
    public static boolean crossesABridge(String header) {
        return ABOUT_THE_CALLER.contains(header) || header.startsWith(PARAMETER) || header.startsWith("x-mcp-");
    }

    public static boolean goesToClient(String header) {
        return TO_CLIENT.contains(header) || isMcps(header);
    }

    /** No cache may keep the response, and nothing on the way may hold a stream back. */
    public static MutableHttpResponse<?> unbuffered(MutableHttpResponse<?> response) {
        Responses.headers(response).add(HttpHeaderNames.CACHE_CONTROL, UNKEPT).add(BUFFERING, NO);
        return response;
    }

    private static boolean isMcps(String header) {
        return (header.startsWith("mcp-") && !header.equals("mcp-session-id")) || header.startsWith("x-mcp-");
    }
}
