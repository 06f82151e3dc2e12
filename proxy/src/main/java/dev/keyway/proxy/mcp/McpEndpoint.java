package dev.keyway.proxy.mcp;

import dev.keyway.contracts.catalog.Connection;
import dev.keyway.proxy.http.Cors;
import dev.keyway.proxy.http.Inbound;
import dev.keyway.proxy.replica.Peers;
import dev.keyway.proxy.rpc.Eager;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.proxy.upstream.Dialect;
import dev.keyway.proxy.upstream.Dialects;
import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.launch.Leaving;
import dev.keyway.runtime.net.Urls;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import jakarta.inject.Singleton;
import java.nio.channels.ClosedChannelException;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import reactor.core.publisher.Mono;

/** {@code /mcp/{slug}}: admits a call, and relays or bridges it. */
@Singleton
public final class McpEndpoint {
    private final Admission admission;
    private final Dialects dialects;
    private final Relay relay;
    private final Bridge bridge;
    private final Endings endings;
    private final Leaving leaving;
    private final KeywayConfig config;

    McpEndpoint(
            Admission admission,
            Dialects dialects,
            Relay relay,
            Bridge bridge,
            Endings endings,
            Leaving leaving,
            KeywayConfig config) {
        this.admission = admission;
        this.dialects = dialects;
        this.relay = relay;
        this.bridge = bridge;
        this.endings = endings;
        this.leaving = leaving;
        this.config = config;
    }

    /** The pass is that of the replica which has handed the call over, if one has. */
    public CompletableFuture<MutableHttpResponse<?>> serve(Inbound inbound, String slug, @Nullable Peers.Pass pass) {
        Call call = new Call(inbound, pass);
        String origin = inbound.header(HttpHeaderNames.ORIGIN);
        if (origin == null) {
            return admitAndServe(call, slug);
        }
        if (!isAllowed(origin)) {
            return CompletableFuture.completedFuture(
                    endings.failed(
                            call,
                            RpcFault.invalid(
                                    HttpStatus.FORBIDDEN,
                                    "origin_not_allowed",
                                    "Pages of this origin may not call Keyway. An administrator can add it to allowed_origins.")));
        }
        return (Cors.isPreflight(inbound)
                        ? CompletableFuture.<MutableHttpResponse<?>>completedFuture(Cors.preflight(inbound))
                        : admitAndServe(call, slug))
                .thenApply(response -> Cors.allow(response, origin).header(HttpHeaders.VARY, HttpHeaders.ORIGIN));
    }

    private CompletableFuture<MutableHttpResponse<?>> admitAndServe(Call call, String slug) {
        if (leaving.isStopping()) {
            return CompletableFuture.completedFuture(endings.failed(call, RpcFault.stopping("Try again shortly.")));
        }
        return Eager.attempt(() -> Eager.then(admission.admit(call, slug), this::serve))
                .exceptionally(thrown -> endings.failed(call, thrown));
    }

    private CompletableFuture<MutableHttpResponse<?>> serve(Admitted admitted) {
        if (!admitted.inbound().isOpen()) {
            return CompletableFuture.failedFuture(new ClosedChannelException());
        }
        if (admitted.call().isFinite()) {
            admitted.call().onEnd(leaving.enter());
        }
        return admitted.inbound().whileOpen(dispatch(admitted));
    }

    /** An older client's {@code initialize} is harmless, so it is simply tried. A newer one's request is not, so the upstream is asked first. */
    private Mono<MutableHttpResponse<?>> dispatch(Admitted call) {
        SessionIds.Session session = call.call().session;
        if (call.view().route().aggregate()) {
            return sameRevision(call)
                    .map(upstream -> relay.serve(call.to(upstream)))
                    .orElseGet(() -> bridge.serve(call));
        }
        if (session instanceof SessionIds.Bridged) {
            return bridge.serve(call);
        }
        if (call.call().isStateless()) {
            Function<Dialect, Mono<MutableHttpResponse<?>>> serve =
                    dialect -> dialect.isStateless() ? relay.serve(call) : bridge.serve(call);
            return dialects.known(call.upstream(), call.token().subject())
                    .map(serve)
                    .orElseGet(() -> dialects.of(call.target()).flatMap(serve));
        }
        if (!dialects.needsBridgeForOlderClients(call.upstream(), call.token().subject())) {
            return relay.serve(call);
        }
        return session == null ? bridge.serve(call) : Mono.error(RpcFault.unknownSession());
    }

    /** Between two sides of 2026-07-28, an aggregate's tool call needs only its name changed. This is its upstream, if it is such a call. */
    private Optional<Connection> sameRevision(Admitted call) {
        return call.envelope()
                .single()
                .filter(message ->
                        message.isRequest() && message.is(Mcp.CALL) && Mcp.STATELESS.equals(message.revision()))
                .flatMap(message -> bridge.upstreamOf(call, message))
                .filter(upstream -> dialects.known(upstream, call.token().subject())
                        .filter(Dialect::isStateless)
                        .isPresent());
    }

    private boolean isAllowed(String origin) {
        return config.origins().contains(origin)
                || config.allowedOrigins().contains(origin)
                || Urls.http(origin).filter(Urls::isLoopback).isPresent();
    }
}
