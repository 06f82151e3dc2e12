package dev.keyway.proxy.ingress;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.InternalHeaders;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.proxy.jsonrpc.EagerAsync;
import dev.keyway.proxy.pipeline.CallPipeline;
import dev.keyway.proxy.replica.PeerForwarder;
import dev.keyway.proxy.server.ClientConnection;
import dev.keyway.proxy.server.InboundExchange;
import dev.keyway.proxy.server.InboundRequest;
import dev.keyway.runtime.launch.GracefulShutdown;
import dev.keyway.runtime.metrics.Tracing;
import dev.keyway.runtime.trust.ReloadingCertificates;
import dev.keyway.runtime.web.ErrorResponses;
import dev.keyway.runtime.web.PageRenderer;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Answers everything that arrives on the public port, and the calls that other replicas and the portal hand over. Nothing from the
 * public port reaches Micronaut's router, so no spelling of a path reaches this service's own endpoints from outside.
 */
@Singleton
final class RequestRouter {
    private static final Logger LOG = LoggerFactory.getLogger(RequestRouter.class);
    private static final String MCP = "/mcp/";

    private final CallPipeline mcp;
    private final ServiceForwarder forwarder;
    private final PeerForwarder peers;
    private final ReloadingCertificates certificates;
    private final GracefulShutdown shutdown;
    private final Tracing tracing;
    private final ErrorResponses errors;
    private final KeywayConfig config;
    private final OriginResolver origins;
    private final byte[] stylesheet;

    RequestRouter(
            CallPipeline mcp,
            ServiceForwarder forwarder,
            PeerForwarder peers,
            ReloadingCertificates certificates,
            GracefulShutdown shutdown,
            Tracing tracing,
            ErrorResponses errors,
            KeywayConfig config)
            throws IOException {
        this.mcp = mcp;
        this.forwarder = forwarder;
        this.peers = peers;
        this.certificates = certificates;
        this.shutdown = shutdown;
        this.tracing = tracing;
        this.errors = errors;
        this.config = config;
        this.origins = new OriginResolver(config);
        try (InputStream css = PageRenderer.class.getResourceAsStream("/keyway/keyway.css")) {
            this.stylesheet = css.readAllBytes();
        }
    }

    /** What serves the connections to a port. */
    ClientConnection.Server at(int port) {
        boolean internal = port != config.listen().port();
        return new ClientConnection.Server() {
            @Override
            public boolean passes(String target) {
                return internal && !target.startsWith(MCP);
            }

            @Override
            public void serve(InboundRequest request) {
                if (internal && request.headers().contains(InternalHeaders.SERVICE)) {
                    fromPortal(request);
                } else if (internal) {
                    fromPeer(request);
                } else {
                    fromOutside(request);
                }
            }

            @Override
            public boolean isLeaving() {
                return shutdown.isLeaving();
            }
        };
    }

    private void fromPeer(InboundRequest request) {
        PeerForwarder.Pass pass = shutdown.isStopping() || !certificates.admits(request.channel())
                ? null
                : peers.passOf(request).orElse(null);
        if (pass == null) {
            request.respond(HttpResponse.unauthorized());
            return;
        }
        InboundExchange inbound = InboundExchange.fromPeer(
                request, pass.cause(), tracing.serve("MCP", pass.cause().traceparent()));
        answer(inbound, () -> mcp.serve(inbound, request.path().substring(MCP.length()), pass));
    }

    /** An admin tries a tool. The admin-api's credential only opens this port: the call needs an access token like any other. */
    private void fromPortal(InboundRequest request) {
        Secret given = new Secret(request.headers().get(InternalHeaders.SERVICE));
        String origin = request.headers().get(InternalHeaders.ORIGIN, "");
        if (!certificates.admits(request.channel())
                || config.deployment().of(Service.ADMIN_API).credentialHashes().stream()
                        .noneMatch(given::hasHash)
                || !config.origins().contains(origin)) {
            request.respond(HttpResponse.unauthorized());
            return;
        }
        EventCause cause = new EventCause(
                EventCause.Trigger.REQUEST,
                request.headers()
                        .get(InternalHeaders.REQUEST_ID, UUID.randomUUID().toString()),
                request.headers().get(InternalHeaders.SOURCE_ADDRESS),
                origin,
                null,
                null);
        InboundExchange inbound = InboundExchange.fromPeer(
                request, cause, tracing.serve("MCP", request.headers().get(Tracing.HEADER)));
        answer(inbound, () -> mcp.serve(inbound, request.path().substring(MCP.length()), null));
    }

    private void fromOutside(InboundRequest request) {
        Optional<String> origin = origins.of(request);
        InboundExchange inbound = InboundExchange.fromOutside(
                request, config.trustedProxies(), origin.orElse(config.publicUrl()), tracing);
        answer(
                inbound,
                () -> origin.isPresent()
                        ? dispatch(inbound)
                        : CompletableFuture.failedFuture(origins.refusal(request)));
    }

    private void answer(InboundExchange inbound, Supplier<CompletableFuture<MutableHttpResponse<?>>> work) {
        var unused = EagerAsync.attempt(work).whenComplete((given, thrown) -> {
            try {
                MutableHttpResponse<?> response = thrown == null ? given : failed(inbound, thrown);
                inbound.respond(response);
            } catch (RuntimeException e) {
                LOG.error("Request {} could not be answered", inbound.cause().requestId(), e);
                inbound.closeConnection();
            }
        });
    }

    private CompletableFuture<MutableHttpResponse<?>> dispatch(InboundExchange inbound) {
        String path = inbound.request().path();
        if (path.startsWith(MCP) && !path.contains("/.well-known/")) {
            return mcp.serve(
                    inbound,
                    path.substring(MCP.length(), Math.max(MCP.length(), path.length() - (path.endsWith("/") ? 1 : 0))),
                    null);
        }
        if (path.equals(PageRenderer.STYLESHEET)) {
            return CompletableFuture.completedFuture(HttpResponse.ok(stylesheet)
                    .contentType("text/css; charset=utf-8")
                    .header(HttpHeaders.CACHE_CONTROL, "max-age=300"));
        }
        if (path.equals("/")) {
            return CompletableFuture.completedFuture(
                    HttpResponse.status(HttpStatus.FOUND).header(HttpHeaders.LOCATION, "/portal"));
        }
        String real = PublicPath.unalias(path);
        return PublicPath.of(real)
                .map(owned -> forwarder.forward(inbound, owned, real))
                .orElseThrow(() -> RefusalException.notFound("Keyway has nothing at this path. MCP clients connect to "
                        + inbound.origin() + "/mcp/{slug}."));
    }

    private MutableHttpResponse<?> failed(InboundExchange inbound, Throwable thrown) {
        return errors.answer(
                inbound.request().path(),
                ExceptionCauses.find(thrown, RefusalException.class).orElseGet(() -> {
                    LOG.error("Request {} failed", inbound.cause().requestId(), thrown);
                    return RefusalException.internalError(inbound.cause());
                }));
    }
}
