package dev.keyway.proxy.http;

import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.netty.NettyHttpHeaders;
import io.netty.handler.codec.http.HttpHeaderNames;
import io.netty.handler.codec.http.HttpHeaders;
import io.netty.util.AsciiString;
import java.util.Set;

/** Headers pass by name only, so that no token, cookie or claim of identity crosses in either direction. Names are in lower case. */
public final class McpHeaders {
    public static final String PARAMETER = "mcp-param-";

    private static final String SESSION = "mcp-session-id";
    private static final Set<String> ABOUT_THE_CALLER =
            Set.of("accept-language", "user-agent", "traceparent", "tracestate", "baggage");
    private static final Set<String> ABOUT_THE_EXCHANGE = Set.of("accept", "content-type", "last-event-id");
    private static final Set<String> ABOUT_THE_REPLY =
            Set.of("content-type", "content-encoding", "content-language", "retry-after", "allow");

    private static final AsciiString UNKEPT = AsciiString.cached("no-store, no-transform");
    private static final AsciiString BUFFERING = AsciiString.cached("X-Accel-Buffering");
    private static final AsciiString NO = AsciiString.cached("no");

    public static final HeaderAllowList FOR_UPSTREAM = new HeaderAllowList(McpHeaders::goesToUpstream);
    public static final HeaderAllowList FOR_PEER =
            new HeaderAllowList(name -> goesToUpstream(name) || name.equals(SESSION));

    /** Those that still hold when Keyway makes the request anew. */
    public static final HeaderAllowList ACROSS_A_BRIDGE = new HeaderAllowList(
            name -> ABOUT_THE_CALLER.contains(name) || name.startsWith(PARAMETER) || name.startsWith("x-mcp-"));

    public static final HeaderAllowList FOR_CLIENT =
            new HeaderAllowList(name -> ABOUT_THE_REPLY.contains(name) || isMcps(name));

    private McpHeaders() {}

    /** No cache may keep the response, and nothing on the way may hold a stream back. */
    public static MutableHttpResponse<?> unbuffered(MutableHttpResponse<?> response) {
        nettyHeaders(response).add(HttpHeaderNames.CACHE_CONTROL, UNKEPT).add(BUFFERING, NO);
        return response;
    }

    /** For Keyway's own constants, which need not be checked and encoded again at each call. */
    public static HttpHeaders nettyHeaders(MutableHttpResponse<?> response) {
        return ((NettyHttpHeaders) response.getHeaders()).getNettyHeaders();
    }

    private static boolean goesToUpstream(String header) {
        return ABOUT_THE_CALLER.contains(header) || ABOUT_THE_EXCHANGE.contains(header) || isMcps(header);
    }

    private static boolean isMcps(String header) {
        return (header.startsWith("mcp-") && !header.equals(SESSION)) || header.startsWith("x-mcp-");
    }
}
