package dev.keyway.proxy.pipeline;

import dev.keyway.common.net.Urls;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.InternalHeaders;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.proxy.bridge.Bridge;
import dev.keyway.proxy.call.AuthenticatedCall;
import dev.keyway.proxy.call.CallCompletion;
import dev.keyway.proxy.call.McpCall;
import dev.keyway.proxy.call.SealedSessionIds;
import dev.keyway.proxy.jsonrpc.ConnectRequiredException;
import dev.keyway.proxy.jsonrpc.EagerAsync;
import dev.keyway.proxy.jsonrpc.ItemKind;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.relay.Relay;
import dev.keyway.proxy.replica.PeerForwarder;
import dev.keyway.proxy.server.Cors;
import dev.keyway.proxy.server.InboundExchange;
import dev.keyway.proxy.upstream.ProtocolDetector;
import dev.keyway.proxy.upstream.UpstreamProtocol;
import dev.keyway.runtime.launch.GracefulShutdown;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import io.netty.handler.codec.http.HttpHeaderNames;
import jakarta.inject.Singleton;
import java.nio.channels.ClosedChannelException;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import reactor.core.publisher.Mono;

/**
 * {@code /mcp/{slug}}. Every call goes this way: authenticate and parse, pick a path, apply the request filters, and then
 * relay or bridge. Those two pass each message of an upstream through the call's {@code FilterChain}, and {@link CallCompletion} writes the event.
 */
@Singleton
public final class CallPipeline {
    private static final Set<String> BEFORE_ANY_CALL =
            Set.of(McpProtocol.INITIALIZE, McpProtocol.DISCOVER, McpProtocol.LISTEN, "ping", "logging/setLevel");

    private final CallAuthenticator authenticator;
    private final ProtocolDetector detector;
    private final RequestFilterStage requestFilters;
    private final Relay relay;
    private final Bridge bridge;
    private final CallCompletion completion;
    private final GracefulShutdown shutdown;
    private final KeywayConfig config;

    CallPipeline(
            CallAuthenticator authenticator,
            ProtocolDetector detector,
            RequestFilterStage requestFilters,
            Relay relay,
            Bridge bridge,
            CallCompletion completion,
            GracefulShutdown shutdown,
            KeywayConfig config) {
        this.authenticator = authenticator;
        this.detector = detector;
        this.requestFilters = requestFilters;
        this.relay = relay;
        this.bridge = bridge;
        this.completion = completion;
        this.shutdown = shutdown;
        this.config = config;
    }

    /** The pass is that of the replica which has handed the call over, if one has. */
    public CompletableFuture<MutableHttpResponse<?>> serve(
            InboundExchange inbound, String slug, @Nullable PeerForwarder.Pass pass) {
        McpCall call = new McpCall(inbound, pass);
        String origin = inbound.header(HttpHeaderNames.ORIGIN);
        if (origin == null) {
            return admitAndServe(call, slug);
        }
        if (!isAllowed(origin)) {
            return CompletableFuture.completedFuture(completion.failed(
                    call,
                    JsonRpcException.invalid(
                            HttpStatus.FORBIDDEN,
                            "origin_not_allowed",
                            "Pages of this origin may not call Keyway. An administrator can add it to"
                                    + " allowed_origins.")));
        }
        return (Cors.isPreflight(inbound)
                        ? CompletableFuture.<MutableHttpResponse<?>>completedFuture(Cors.preflight(inbound))
                        : admitAndServe(call, slug))
                .thenApply(response -> Cors.allow(response, origin).header(HttpHeaders.VARY, HttpHeaders.ORIGIN));
    }

    private CompletableFuture<MutableHttpResponse<?>> admitAndServe(McpCall call, String slug) {
        if (shutdown.isStopping()) {
            return CompletableFuture.completedFuture(
                    completion.failed(call, JsonRpcException.stopping("Try again shortly.")));
        }
        return EagerAsync.attempt(() -> EagerAsync.then(authenticator.authenticate(call, slug), this::serve))
                .exceptionally(thrown -> completion.failed(call, thrown));
    }

    private CompletableFuture<MutableHttpResponse<?>> serve(AuthenticatedCall authenticated) {
        if (!authenticated.inbound().isOpen()) {
            return CompletableFuture.failedFuture(new ClosedChannelException());
        }
        if (namesToolsByAnotherRoute(authenticated)) {
            return CompletableFuture.failedFuture(JsonRpcException.accessChanged());
        }
        if (authenticated.call().expectsResponse()) {
            authenticated.call().onEnd(shutdown.trackRequest());
        }
        return authenticated.inbound().whileOpen(dispatch(authenticated));
    }

    /** The portal works out a tool's name from its own copy of the route. Around a rename, that name may mean another tool here. */
    private static boolean namesToolsByAnotherRoute(AuthenticatedCall call) {
        return call.token().client().equals(ActiveToken.PORTAL_CLIENT)
                && !call.view().route().toolNamesDigest().equals(call.inbound().header(InternalHeaders.TOOL_NAMES));
    }

    /** An older client's {@code initialize} is harmless, so it is simply tried. A newer one's request is not, so the upstream is asked first. */
    private Mono<MutableHttpResponse<?>> dispatch(AuthenticatedCall call) {
        SealedSessionIds.Session session = call.call().session;
        if (call.view().route().aggregate()) {
            return sameRevision(call)
                    .map(upstream -> relay(call.withUpstream(upstream)))
                    .orElseGet(() -> bridge(call));
        }
        if (session instanceof SealedSessionIds.Bridged) {
            return bridge(call);
        }
        if (callsConnectTool(call)) {
            // An upstream's own tool of that name must run in the client's session.
            return session == null
                    ? bridge(call)
                    : call.inbound()
                            .onEventLoop(bridge.upstreamHasConnectTool(call))
                            .flatMap(own -> own ? relay(call) : bridge(call));
        }
        if (call.call().isStateless()) {
            Function<UpstreamProtocol, Mono<MutableHttpResponse<?>>> serve =
                    protocol -> protocol.isStateless() ? relay(call) : bridge(call);
            return detector.cached(call.upstream(), call.token().subject())
                    .map(serve)
                    .orElseGet(() -> detector.of(call.target())
                            .map(serve)
                            .onErrorResume(thrown -> bridgeStandsIn(call, thrown), any -> Mono.just(bridge(call)))
                            .flatMap(Function.identity()));
        }
        if (!detector.needsBridgeForOlderClients(call.upstream(), call.token().subject())) {
            return relay(call);
        }
        return session == null ? bridge(call) : Mono.error(JsonRpcException.unknownSession());
    }

    private Mono<MutableHttpResponse<?>> relay(AuthenticatedCall call) {
        return requestFilters.forRelay(call, filtered -> {
            Mono<MutableHttpResponse<?>> relayed = relay.serve(call, filtered, () -> bridge.serve(call, filtered));
            return call.view().route().offersConnectTool() && !call.envelope().is(McpProtocol.CALL)
                    ? relayed.onErrorResume(thrown -> bridgeStandsIn(call, thrown), any -> {
                        call.call().end();
                        return bridge.serve(call, filtered);
                    })
                    : relayed;
        });
    }

    private static boolean callsConnectTool(AuthenticatedCall call) {
        return call.view().route().offersConnectTool()
                && call.envelope()
                        .single()
                        .flatMap(call.filters()::connectToolOwner)
                        .isPresent();
    }

    /** With {@code when_unconnected: connect-tool}, Keyway answers by itself what a client needs in order to reach that tool. */
    private static boolean bridgeStandsIn(AuthenticatedCall call, Throwable thrown) {
        return thrown instanceof ConnectRequiredException
                && call.view().route().offersConnectTool()
                && call.envelope()
                        .single()
                        .map(JsonRpcBody.Message::method)
                        .filter(method -> BEFORE_ANY_CALL.contains(method)
                                || ItemKind.listedBy(method).isPresent())
                        .isPresent();
    }

    /** A call that another replica takes passes the filters there. */
    private Mono<MutableHttpResponse<?>> bridge(AuthenticatedCall call) {
        return bridge.forwardToHolder(
                call,
                Mono.defer(() -> EagerAsync.then(
                        bridge.withAppToolNamed(call),
                        named -> requestFilters.forBridge(named, filtered -> bridge.serve(named, filtered)))));
    }

    /** Between two sides of 2026-07-28, an aggregate's tool call needs only its name changed. This is its upstream, if it is such a call. */
    private Optional<Connection> sameRevision(AuthenticatedCall call) {
        return call.envelope()
                .single()
                .filter(message -> message.isRequest()
                        && message.is(McpProtocol.CALL)
                        && McpProtocol.STATELESS.equals(message.revision()))
                .flatMap(message -> bridge.upstreamOf(call, message))
                .filter(upstream -> detector.cached(upstream, call.token().subject())
                        .filter(UpstreamProtocol::isStateless)
                        .isPresent());
    }

    private boolean isAllowed(String origin) {
        return config.origins().contains(origin)
                || config.allowedOrigins().contains(origin)
                || Urls.http(origin).filter(Urls::isLoopback).isPresent();
    }
}
