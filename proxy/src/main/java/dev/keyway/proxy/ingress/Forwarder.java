package dev.keyway.proxy.ingress;

import dev.keyway.contracts.InternalHeaders;
import dev.keyway.proxy.http.Cors;
import dev.keyway.proxy.http.HeaderFilter;
import dev.keyway.proxy.http.Hop;
import dev.keyway.proxy.http.Hops;
import dev.keyway.proxy.http.Inbound;
import dev.keyway.proxy.http.Incoming;
import dev.keyway.proxy.http.Reply;
import dev.keyway.runtime.Causes;
import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.launch.Leaving;
import dev.keyway.runtime.launch.Self;
import dev.keyway.runtime.metrics.Traces;
import dev.keyway.runtime.net.Urls;
import dev.keyway.runtime.web.ErrorAnswers;
import dev.keyway.runtime.web.Refusal;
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
final class Forwarder {
    private static final Logger LOG = LoggerFactory.getLogger(Forwarder.class);

    private final Hops hops;
    private final Self self;
    private final Leaving leaving;
    private final ErrorAnswers errors;
    private final int mostBytes;
    private final Map<PublicPath, AddressLimit> limits;
    private final AddressLimit failedTokens;

    Forwarder(Hops hops, Self self, Leaving leaving, ErrorAnswers errors, KeywayConfig config) {
        this.hops = hops;
        this.self = self;
        this.leaving = leaving;
        this.errors = errors;
        this.mostBytes = config.limits().controlBody();
        this.limits = Map.of(
                PublicPath.REGISTRATION,
                new AddressLimit(
                        config.limits().registrations(),
                        (int) Math.min(Integer.MAX_VALUE, 5L * config.limits().registrations()),
                        "registrations_per_minute"),
                PublicPath.SIGN_IN,
                new AddressLimit(config.limits().signIns(), "sign_ins_per_minute"));
        this.failedTokens = new AddressLimit(config.limits().failedTokens(), "failed_tokens_per_minute");
    }

    CompletableFuture<MutableHttpResponse<?>> forward(Inbound inbound, PublicPath path, String realPath) {
        if (path.isOpenToAnyOrigin() && Cors.isPreflight(inbound)) {
            return CompletableFuture.completedFuture(Cors.allow(Cors.preflight(inbound), "*"));
        }
        Runnable exit = leaving.enter();
        return Optional.ofNullable(limits.get(path))
                .flatMap(limit -> limit.count(inbound))
                .map(CompletableFuture::<byte[]>failedFuture)
                .orElseGet(() -> inbound.request().body(mostBytes))
                .thenCompose(body -> inbound.whileOpen(hops.send(request(inbound, path, realPath, body))))
                .thenApply(reply -> path == PublicPath.TOKENS ? countIfFailed(inbound, reply) : reply)
                .<MutableHttpResponse<?>>handle((reply, thrown) -> thrown == null
                        ? reply.passOn(inbound, reply.head(HeaderFilter.END_TO_END), ending -> {})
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
    private Reply countIfFailed(Inbound inbound, Reply reply) {
        Optional<Refusal> refusal = reply.status() / 100 == 4 ? failedTokens.count(inbound) : Optional.empty();
        if (refusal.isPresent()) {
            reply.discard();
            throw refusal.get();
        }
        return reply;
    }

    private Hop request(Inbound inbound, PublicPath path, String realPath, byte[] body) {
        Incoming original = inbound.request();
        if (original.method() == HttpMethod.CUSTOM || original.method() == HttpMethod.CONNECT) {
            throw Refusal.of(HttpStatus.METHOD_NOT_ALLOWED, "Keyway does not know this method.");
        }
        Hop request = new Hop(
                        original.method(),
                        URI.create(Urls.canonical(self.urlOf(path.owner()))
                                + realPath
                                + (original.query() == null ? "" : "?" + original.query())),
                        body)
                .inside(self.urlOf(path.owner()).getHost());
        path.headers().copy(original.headers(), request.headers());
        request.headers()
                .add(InternalHeaders.INGRESS, self.credential().reveal())
                .add(InternalHeaders.ORIGIN, inbound.origin())
                .add(InternalHeaders.REQUEST_ID, inbound.cause().requestId())
                .add(
                        InternalHeaders.SOURCE_ADDRESS,
                        String.valueOf(inbound.cause().sourceAddress()));
        Optional.ofNullable(inbound.cause().traceparent())
                .ifPresent(span -> request.headers().add(Traces.HEADER, span));
        return request;
    }

    private Refusal refusal(Inbound inbound, PublicPath path, Throwable thrown) {
        if (Causes.find(thrown, Incoming.TooLarge.class).isPresent()) {
            return Refusal.of(
                    HttpStatus.REQUEST_ENTITY_TOO_LARGE,
                    "The body is larger than " + mostBytes + " bytes (limits.control_body).");
        }
        return Causes.find(thrown, Refusal.class).orElseGet(() -> {
            if (inbound.isOpen()) {
                LOG.warn(
                        "Request {} did not reach {}: {}",
                        inbound.cause().requestId(),
                        path.owner().id(),
                        Causes.summary(thrown));
            }
            return Refusal.ours(inbound.cause());
        });
    }
}
