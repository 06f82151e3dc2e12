package dev.keyway.proxy.upstream.link;

import dev.keyway.proxy.http.McpHeaders;
import dev.keyway.proxy.jsonrpc.JsonRpc;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.upstream.UpstreamProtocol;
import dev.keyway.proxy.upstream.UpstreamTarget;
import io.micronaut.core.annotation.Nullable;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** To an upstream with a handshake. Its session is Keyway's own, and is opened when needed and again when it has died. */
final class SessionLink implements UpstreamLink {
    private final UpstreamLinkFactory links;
    private final ClientProfile client;
    private final UpstreamProtocol protocol;
    private volatile @Nullable UpstreamSession session;
    private boolean closed;

    SessionLink(UpstreamLinkFactory links, ClientProfile client, UpstreamProtocol protocol) {
        this.links = links;
        this.client = client;
        this.protocol = protocol;
    }

    @Override
    public Mono<JsonSlice> serverDescription(UpstreamTarget target) {
        return Mono.defer(() -> session(target).serverDescription());
    }

    @Override
    public Flux<UpstreamMessage> request(UpstreamRequest upstreamRequest) {
        // Keyway keeps its own handles from here. Any other state is not for this upstream, and must not start the call
        // anew.
        if (JsonRpc.params(upstreamRequest.message()).get("requestState").text() != null) {
            return Flux.error(
                    JsonRpcException.refused("unknown_state", "This requestState is not one that Keyway gave you."));
        }
        JsonSlice message = JsonRpc.editMeta(
                JsonRpc.editParams(upstreamRequest.message(), params -> params.without("inputResponses")),
                meta -> meta.without(
                        McpProtocol.REVISION,
                        McpProtocol.CLIENT_CAPABILITIES,
                        McpProtocol.CLIENT_INFO,
                        McpProtocol.LOG_LEVEL));
        Map<String, String> headers = new HashMap<>(upstreamRequest.headers());
        headers.keySet().removeIf(name -> name.startsWith(McpHeaders.PARAMETER));
        return UpstreamLinkFactory.withTimeout(
                upstreamRequest.target(),
                inSession(
                        upstreamRequest.target(),
                        open -> open.request(new UpstreamRequest(
                                upstreamRequest.target(),
                                message,
                                headers,
                                upstreamRequest.logLevel(),
                                upstreamRequest.stillAllowed()))));
    }

    @Override
    public Flux<UpstreamMessage> listen(UpstreamTarget target, SubscriptionFilter wanted) {
        return inSession(target, open -> open.listen(target, wanted));
    }

    @Override
    public void sendNotification(JsonSlice notification) {
        ifOpen(open -> open.sendNotification(notification));
    }

    @Override
    public void logAt(String level) {
        ifOpen(open -> open.logAt(level).subscribe(null, ignored -> {}));
    }

    @Override
    public void close() {
        synchronized (this) {
            closed = true;
        }
        ifOpen(UpstreamSession::close);
    }

    /** An upstream that no longer knows the session has not run the request, so it is sent once more in a new one. */
    private Flux<UpstreamMessage> inSession(
            UpstreamTarget target, Function<UpstreamSession, Flux<UpstreamMessage>> work) {
        Flux<UpstreamMessage> attempt = Flux.defer(() -> work.apply(session(target)));
        return attempt.onErrorResume(McpTransport.SessionGone.class, gone -> attempt)
                .onErrorMap(McpTransport.SessionGone.class, again -> again.fault(target));
    }

    private synchronized UpstreamSession session(UpstreamTarget target) {
        if (closed) {
            throw JsonRpcException.busy(
                    "session_closed", "This session has just been closed. The call was not sent. Try again.");
        }
        UpstreamSession current = session;
        if (current == null || current.isOver()) {
            current = new UpstreamSession(links, target.unchecked(), client, protocol);
            session = current;
        }
        return current;
    }

    private void ifOpen(Consumer<UpstreamSession> action) {
        Optional.ofNullable(session).filter(open -> !open.isOver()).ifPresent(action);
    }
}
