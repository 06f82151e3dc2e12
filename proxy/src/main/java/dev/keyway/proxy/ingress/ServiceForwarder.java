package dev.keyway.proxy.ingress;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.common.net.Urls;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.InternalHeaders;
import dev.keyway.proxy.client.HttpConnectionPool;
import dev.keyway.proxy.client.OutboundRequest;
import dev.keyway.proxy.client.OutboundResponse;
import dev.keyway.proxy.http.HeaderAllowList;
import dev.keyway.proxy.server.Cors;
import dev.keyway.proxy.server.InboundExchange;
import dev.keyway.proxy.server.InboundRequest;
import dev.keyway.runtime.launch.GracefulShutdown;
import dev.keyway.runtime.launch.ServiceIdentity;
import dev.keyway.runtime.metrics.Tracing;
import dev.keyway.runtime.web.ErrorResponses;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import jakarta.inject.Singleton;
import java.net.URI;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Passes a public request to the service that owns its path, marked as coming from outside. */
@Singleton
final class ServiceForwarder {
    private static final Logger LOG = LoggerFactory.getLogger(ServiceForwarder.class);

    private final HttpConnectionPool pool;
    private final ServiceIdentity self;
    private final GracefulShutdown shutdown;
    private final ErrorResponses errors;
    private final int mostBytes;
    private final Map<PublicPath, PublicPathRateLimit> limits;
    private final PublicPathRateLimit failedTokens;

    ServiceForwarder(
            HttpConnectionPool pool,
            ServiceIdentity self,
            GracefulShutdown shutdown,
            ErrorResponses errors,
            KeywayConfig config) {
        this.pool = pool;
        this.self = self;
        this.shutdown = shutdown;
        this.errors = errors;
        this.mostBytes = config.limits().controlBody();
        this.limits = Map.of(
                PublicPath.REGISTRATION,
                new PublicPathRateLimit(config.limits().registrations(), "registrations_per_minute"),
                PublicPath.SIGN_IN,
                new PublicPathRateLimit(config.limits().signIns(), "sign_ins_per_minute"));
        this.failedTokens = new PublicPathRateLimit(config.limits().failedTokens(), "failed_tokens_per_minute");
    }

    CompletableFuture<MutableHttpResponse<?>> forward(InboundExchange inbound, PublicPath path, String realPath) {
        if (path.isOpenToAnyOrigin() && Cors.isPreflight(inbound)) {
            return CompletableFuture.completedFuture(Cors.allow(Cors.preflight(inbound), "*"));
        }
        Runnable exit = shutdown.trackRequest();
        return Optional.ofNullable(limits.get(path))
                .flatMap(limit -> limit.count(inbound))
                .map(CompletableFuture::<byte[]>failedFuture)
                .orElseGet(() -> inbound.request().body(mostBytes))
                .thenCompose(body -> inbound.whileOpen(pool.send(request(inbound, path, realPath, body))))
                .thenApply(reply -> path == PublicPath.TOKENS ? countIfFailed(inbound, reply) : reply)
                .<MutableHttpResponse<?>>handle((reply, thrown) -> thrown == null
                        ? reply.forwardTo(inbound, reply.head(HeaderAllowList.END_TO_END), ending -> {})
                        : errors.answer(inbound.request().path(), refusal(inbound, path, thrown)))
                .thenApply(response -> {
                    exit.run();
                    // These answers, and the URLs that lead to them, hold codes, tickets and tokens.
                    if (!response.getHeaders().contains(HttpHeaders.CACHE_CONTROL) || path != PublicPath.PORTAL) {
                        response.header(HttpHeaders.CACHE_CONTROL, "no-store");
                    }
                    response.header("Referrer-Policy", "no-referrer");
                    return path.isOpenToAnyOrigin() ? Cors.allow(response, "*") : response;
                });
    }

    /** Only failures are ever refused, so one client that retries a dead token locks nobody else at its address out. */
    private OutboundResponse countIfFailed(InboundExchange inbound, OutboundResponse reply) {
        Optional<RefusalException> refusal = reply.status() / 100 == 4 ? failedTokens.count(inbound) : Optional.empty();
        if (refusal.isPresent()) {
            reply.discard();
            throw refusal.get();
        }
        return reply;
    }

    private OutboundRequest request(InboundExchange inbound, PublicPath path, String realPath, byte[] body) {
        InboundRequest original = inbound.request();
        if (original.method() == HttpMethod.CUSTOM || original.method() == HttpMethod.CONNECT) {
            throw RefusalException.of(HttpStatus.METHOD_NOT_ALLOWED, "Keyway does not know this method.");
        }
        OutboundRequest request = new OutboundRequest(
                        original.method(),
                        URI.create(Urls.canonical(self.urlOf(path.owner()))
                                + realPath
                                + (original.query() == null ? "" : "?" + original.query())),
                        body)
                .toInternalService(self.urlOf(path.owner()).getHost());
        path.headers().copy(original.headers(), request.headers());
        request.headers()
                .add(InternalHeaders.INGRESS, self.credential().reveal())
                .add(InternalHeaders.ORIGIN, inbound.origin())
                .add(InternalHeaders.REQUEST_ID, inbound.cause().requestId())
                .add(
                        InternalHeaders.SOURCE_ADDRESS,
                        String.valueOf(inbound.cause().sourceAddress()));
        Optional.ofNullable(inbound.cause().traceparent())
                .ifPresent(span -> request.headers().add(Tracing.HEADER, span));
        return request;
    }

    private RefusalException refusal(InboundExchange inbound, PublicPath path, Throwable thrown) {
        if (ExceptionCauses.find(thrown, InboundRequest.TooLarge.class).isPresent()) {
            return RefusalException.of(
                    HttpStatus.REQUEST_ENTITY_TOO_LARGE,
                    "The body is larger than " + mostBytes + " bytes (limits.control_body).");
        }
        return ExceptionCauses.find(thrown, RefusalException.class).orElseGet(() -> {
            if (inbound.isOpen()) {
                LOG.warn(
                        "Request {} did not reach {}: {}",
                        inbound.cause().requestId(),
                        path.owner().id(),
                        ExceptionCauses.summary(thrown));
            }
            return RefusalException.internalError(inbound.cause());
        });
    }
}
