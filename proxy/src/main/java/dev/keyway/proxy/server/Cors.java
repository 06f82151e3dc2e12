package dev.keyway.proxy.server;

import static java.util.Objects.requireNonNullElse;

import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MutableHttpResponse;

/** Cross-origin access for clients that run in a browser. Cookies are never allowed, so a page gains only what it brings. */
public final class Cors {
    private static final String EXPOSED =
            "WWW-Authenticate, Mcp-Session-Id, Mcp-Protocol-Version, Retry-After, X-Request-Id";

    private Cors() {}

    public static boolean isPreflight(InboundExchange inbound) {
        return inbound.request().method() == HttpMethod.OPTIONS
                && inbound.header(HttpHeaders.ACCESS_CONTROL_REQUEST_METHOD) != null;
    }

    public static MutableHttpResponse<?> preflight(InboundExchange inbound) {
        return HttpResponse.noContent()
                .header(HttpHeaders.ACCESS_CONTROL_ALLOW_METHODS, "GET, POST, DELETE")
                .header(
                        HttpHeaders.ACCESS_CONTROL_ALLOW_HEADERS,
                        requireNonNullElse(inbound.header(HttpHeaders.ACCESS_CONTROL_REQUEST_HEADERS), "*"))
                .header(HttpHeaders.ACCESS_CONTROL_MAX_AGE, "600");
    }

    public static MutableHttpResponse<?> allow(MutableHttpResponse<?> response, String origin) {
        return response.header(HttpHeaders.ACCESS_CONTROL_ALLOW_ORIGIN, origin)
                .header(HttpHeaders.ACCESS_CONTROL_EXPOSE_HEADERS, EXPOSED);
    }
}
