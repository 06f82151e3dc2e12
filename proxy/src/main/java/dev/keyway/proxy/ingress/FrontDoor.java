package dev.keyway.proxy.ingress;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.keyway.contracts.InternalHeaders;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Service;
import dev.keyway.proxy.http.Inbound;
import dev.keyway.proxy.mcp.McpEndpoint;
import dev.keyway.proxy.replica.Peers;
import dev.keyway.runtime.Causes;
import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.web.ErrorAnswers;
import dev.keyway.runtime.web.Pages;
import dev.keyway.runtime.web.Refusal;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.core.order.Ordered;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.RequestFilter;
import io.micronaut.http.annotation.ServerFilter;
import io.micronaut.http.server.annotation.PreMatching;
import io.micronaut.http.server.netty.NettyHttpRequest;
import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Answers everything that arrives on the public port, and the calls that other replicas hand over.
 * It runs before Micronaut's router and never goes on to it,
 * so no spelling of a path reaches this service's own endpoints from outside.
 */
@ServerFilter(ServerFilter.MATCH_ALL_PATTERN)
final class FrontDoor implements Ordered {
    private static final Logger LOG = LoggerFactory.getLogger(FrontDoor.class);
    private static final String MCP = "/mcp/";
    static final String INTERNAL = "/internal";

    private final McpEndpoint mcp;
    private final Forwarder forwarder;
    private final Peers peers;
    private final ErrorAnswers errors;
    private final KeywayConfig config;
    private final Origins origins;
    private final int internalPort;
    private final byte[] stylesheet;

    FrontDoor(McpEndpoint mcp, Forwarder forwarder, Peers peers, ErrorAnswers errors, KeywayConfig config)
            throws IOException {
        this.mcp = mcp;
        this.forwarder = forwarder;
        this.peers = peers;
        this.errors = errors;
        this.config = config;
        this.origins = new Origins(config);
        this.internalPort =
                requireNonNull(config.deployment().of(Service.PROXY).listen()).port();
        try (InputStream css = Pages.class.getResourceAsStream("/keyway/keyway.css")) {
            this.stylesheet = css.readAllBytes();
        }
    }

    @RequestFilter
    @PreMatching
    CompletableFuture<@Nullable HttpResponse<?>> serve(HttpRequest<?> request) {
        NettyHttpRequest<?> netty = (NettyHttpRequest<?>) request;
        if (request.getServerAddress().getPort() == internalPort
                && internalPort != config.listen().port()) {
            Peers.Pass pass = mcp.isStopping() ? null : peers.passOf(request).orElse(null);
            if (pass == null) {
                return CompletableFuture.completedFuture(isOpen(request) ? null : HttpResponse.unauthorized());
            }
            Inbound inbound = new Inbound(netty, pass.cause());
            return answer(inbound, () -> mcp.serve(inbound, request.getPath().substring(MCP.length()), pass));
        }
        Optional<String> origin = origins.of(request);
        Inbound inbound = Inbound.fromOutside(netty, config.trustedProxies(), origin.orElse(config.publicUrl()));
        return answer(inbound, () -> origin.map(any -> dispatch(inbound)).orElseThrow(() -> origins.refusal(request)));
    }

    /** On the internal port, health and metrics are open to all, and the rest to the admin-api. */
    private boolean isOpen(HttpRequest<?> request) {
        Secret given = new Secret(
                request.getHeaders().findFirst(InternalHeaders.SERVICE).orElse(""));
        return request.getPath().matches("/health(/\\w+)?|/metrics")
                || config.deployment().of(Service.ADMIN_API).credentialHashes().stream()
                        .anyMatch(given::hasHash);
    }

    private CompletableFuture<@Nullable HttpResponse<?>> answer(
            Inbound inbound, Supplier<CompletableFuture<MutableHttpResponse<?>>> work) {
        return CompletableFuture.completedFuture(work)
                .thenCompose(Supplier::get)
                .exceptionally(thrown -> failed(inbound, thrown))
                .thenApply(response -> response.header(
                                Inbound.REQUEST_ID, inbound.cause().requestId())
                        .header("X-Content-Type-Options", "nosniff"));
    }

    private CompletableFuture<MutableHttpResponse<?>> dispatch(Inbound inbound) {
        String path = requireNonNullElse(inbound.request().getUri().getRawPath(), "");
        if (path.startsWith(MCP) && !path.contains("/.well-known/")) {
            return mcp.serve(
                    inbound,
                    path.substring(MCP.length(), Math.max(MCP.length(), path.length() - (path.endsWith("/") ? 1 : 0))),
                    null);
        }
        if (path.equals(Pages.STYLESHEET)) {
            return CompletableFuture.completedFuture(HttpResponse.ok(stylesheet)
                    .contentType("text/css; charset=utf-8")
                    .header(HttpHeaders.CACHE_CONTROL, "max-age=300"));
        }
        if (path.equals("/")) {
            return CompletableFuture.completedFuture(Pages.redirect(inbound.request(), "/portal"));
        }
        String real = PublicPath.unalias(path);
        return PublicPath.of(real)
                .map(owned -> forwarder.forward(inbound, owned, real))
                .orElseThrow(() -> Refusal.notFound("Keyway has nothing at this path. MCP clients connect to "
                        + inbound.origin() + "/mcp/{slug}."));
    }

    private MutableHttpResponse<?> failed(Inbound inbound, Throwable thrown) {
        return errors.answer(
                inbound.request(), Causes.find(thrown, Refusal.class).orElseGet(() -> {
                    LOG.error("Request {} failed", inbound.cause().requestId(), thrown);
                    return Refusal.ours(inbound.cause());
                }));
    }

    @Override
    public int getOrder() {
        return HIGHEST_PRECEDENCE;
    }
}
