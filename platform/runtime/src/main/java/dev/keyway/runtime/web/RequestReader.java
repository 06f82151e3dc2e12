package dev.keyway.runtime.web;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.contracts.InternalHeaders;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.runtime.metrics.Tracing;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.ServerHttpRequest;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.util.Optional;
import java.util.UUID;

/** Reads a request that reached a service other than the proxy. */
public final class RequestReader {
    private RequestReader() {}

    /** The body as it was sent. The proxy has capped its size. Call this on the blocking executor only. */
    public static String body(HttpRequest<?> request) {
        try (InputStream body = ((ServerHttpRequest<?>) request).byteBody().toInputStream()) {
            return new String(body.readAllBytes(), UTF_8);
        } catch (IOException e) {
            throw RefusalException.badRequest("The request's body ended early.");
        }
    }

    /** The path and query, to come back to after a sign-in. */
    public static String target(HttpRequest<?> request) {
        URI uri = request.getUri();
        return uri.getRawPath() + (uri.getRawQuery() == null ? "" : "?" + uri.getRawQuery());
    }

    public static EventCause adminCause(HttpRequest<?> request) {
        return cause(request)
                .withTrigger(
                        noted(request, InternalHeaders.OWN_BEHALF).isPresent()
                                ? EventCause.Trigger.REQUEST
                                : EventCause.Trigger.ADMIN);
    }

    public static EventCause cause(HttpRequest<?> request) {
        return new EventCause(
                EventCause.Trigger.REQUEST,
                request.getHeaders()
                        .findFirst(InternalHeaders.REQUEST_ID)
                        .orElseGet(() -> UUID.randomUUID().toString()),
                request.getHeaders().get(InternalHeaders.SOURCE_ADDRESS),
                request.getHeaders().get(InternalHeaders.ORIGIN),
                noted(request, InternalHeaders.ACTOR).orElse(null),
                noted(request, Tracing.HEADER).orElse(null));
    }

    /** What the admin-api has noted on a request that it let in, or has told the service that it calls. */
    public static Optional<String> noted(HttpRequest<?> request, String header) {
        return request.getAttribute(header)
                .map(String.class::cast)
                .or(() -> request.getHeaders().findFirst(header));
    }
}
