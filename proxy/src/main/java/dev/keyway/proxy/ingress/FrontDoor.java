package dev.keyway.proxy.ingress;

import dev.keyway.proxy.http.ClientConnection;
import dev.keyway.proxy.http.Inbound;
import dev.keyway.proxy.http.Incoming;
import dev.keyway.proxy.mcp.McpEndpoint;
import dev.keyway.proxy.replica.Peers;
import dev.keyway.proxy.rpc.Eager;
import dev.keyway.runtime.Causes;
import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.launch.Leaving;
import dev.keyway.runtime.metrics.Traces;
import dev.keyway.runtime.trust.Certificates;
import dev.keyway.runtime.web.ErrorAnswers;
import dev.keyway.runtime.web.Pages;
import dev.keyway.runtime.web.Refusal;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Answers everything that arrives on the public port, and the calls that other replicas hand over. Nothing from the
 * public port reaches Micronaut's router, so no spelling of a path reaches this service's own endpoints from outside.
 */
@Singleton
final class FrontDoor {
    private static final Logger LOG = LoggerFactory.getLogger(FrontDoor.class);
    private static final String MCP = "/mcp/";

    private final McpEndpoint mcp;
    private final Forwarder forwarder;
    private final Peers peers;
    private final Certificates certificates;
    private final Leaving leaving;
    private final Traces traces;
    private final ErrorAnswers errors;
    private final KeywayConfig config;
    private final Origins origins;
    private final byte[] stylesheet;

    FrontDoor(
            McpEndpoint mcp,
            Forwarder forwarder,
            Peers peers,
            Certificates certificates,
            Leaving leaving,
            Traces traces,
            ErrorAnswers errors,
            KeywayConfig config)
            throws IOException {
        this.mcp = mcp;
        this.forwarder = forwarder;
        this.peers = peers;
        this.certificates = certificates;
        this.leaving = leaving;
        this.traces = traces;
        this.errors = errors;
        this.config = config;
        this.origins = new Origins(config);
        try (InputStream css = Pages.class.getResourceAsStream("/keyway/keyway.css")) {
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
            public void serve(Incoming request) {
                if (internal) {
                    fromPeer(request);
                } else {
                    fromOutside(request);
                }
            }

            @Override
            public boolean isLeaving() {
                return leaving.isLeaving();
            }
        };
    }

    private void fromPeer(Incoming request) {
        Peers.Pass pass = leaving.isStopping() || !certificates.admits(request.channel())
                ? null
                : peers.passOf(request).orElse(null);
        if (pass == null) {
            request.respond(HttpResponse.unauthorized());
            return;
        }
        Inbound inbound = Inbound.fromPeer(
                request, pass.cause(), traces.serve("MCP", pass.cause().traceparent()));
        answer(inbound, () -> mcp.serve(inbound, request.path().substring(MCP.length()), pass));
    }

    private void fromOutside(Incoming request) {
        Optional<String> origin = origins.of(request);
        Inbound inbound =
                Inbound.fromOutside(request, config.trustedProxies(), origin.orElse(config.publicUrl()), traces);
        answer(
                inbound,
                () -> origin.isPresent()
                        ? dispatch(inbound)
                        : CompletableFuture.failedFuture(origins.refusal(request)));
    }

    private void answer(Inbound inbound, Supplier<CompletableFuture<MutableHttpResponse<?>>> work) {
        var unused = Eager.attempt(work).whenComplete((given, thrown) -> {
            try {
                MutableHttpResponse<?> response = thrown == null ? given : failed(inbound, thrown);
                inbound.respond(response);
            } catch (RuntimeException e) {
                LOG.error("Request {} could not be answered", inbound.cause().requestId(), e);
                inbound.hangUp();
            }
        });
    }

    private CompletableFuture<MutableHttpResponse<?>> dispatch(Inbound inbound) {
        String path = inbound.request().path();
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
            return CompletableFuture.completedFuture(
                    HttpResponse.status(HttpStatus.FOUND).header(HttpHeaders.LOCATION, "/portal"));
        }
        String real = PublicPath.unalias(path);
        return PublicPath.of(real)
                .map(owned -> forwarder.forward(inbound, owned, real))
                .orElseThrow(() -> Refusal.notFound("Keyway has nothing at this path. MCP clients connect to "
                        + inbound.origin() + "/mcp/{slug}."));
    }

    private MutableHttpResponse<?> failed(Inbound inbound, Throwable thrown) {
        return errors.answer(
                inbound.request().path(), Causes.find(thrown, Refusal.class).orElseGet(() -> {
                    LOG.error("Request {} failed", inbound.cause().requestId(), thrown);
                    return Refusal.ours(inbound.cause());
                }));
    }
}
