package dev.keyway.proxy.link;

import dev.keyway.proxy.http.McpHeaders;
import dev.keyway.proxy.rpc.Mcp;
import dev.keyway.proxy.rpc.Raw;
import dev.keyway.proxy.rpc.Rpc;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.proxy.upstream.Dialect;
import dev.keyway.proxy.upstream.Target;
import io.micronaut.core.annotation.Nullable;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** To an upstream with a handshake. Its session is Keyway's own, and is opened when needed and again when it has died. */
final class SessionLink implements Link {
    private final Links links;
    private final Profile client;
    private final Dialect dialect;
    private volatile @Nullable UpstreamSession session;
    private boolean closed;

    SessionLink(Links links, Profile client, Dialect dialect) {
        this.links = links;
        this.client = client;
        this.dialect = dialect;
    }

    @Override
    public Mono<Raw> greeting(Target target) {
        return Mono.defer(() -> session(target).greeting());
    }

    @Override
    public Flux<Heard> request(Ask ask) {
        // Keyway keeps its own handles from here. Any other state is not for this upstream, and must not start the call
        // anew.
        if (Rpc.params(ask.message()).get("requestState").text() != null) {
            return Flux.error(RpcFault.refused("unknown_state", "This requestState is not one that Keyway gave you."));
        }
        Raw message = Rpc.editMeta(
                Rpc.editParams(ask.message(), params -> params.without("inputResponses")),
                meta -> meta.without(Mcp.REVISION, Mcp.CLIENT_CAPABILITIES, Mcp.CLIENT_INFO, Mcp.LOG_LEVEL));
        Map<String, String> headers = new HashMap<>(ask.headers());
        headers.keySet().removeIf(name -> name.startsWith(McpHeaders.PARAMETER));
        return Links.timed(
                ask.target(),
                inSession(ask.target(), open -> open.request(new Ask(ask.target(), message, headers, ask.logLevel()))));
    }

    @Override
    public Flux<Heard> listen(Target target, Interest interest) {
        return inSession(target, open -> open.listen(target, interest));
    }

    @Override
    public void tell(Raw notification) {
        ifOpen(open -> open.tell(notification));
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
    private Flux<Heard> inSession(Target target, Function<UpstreamSession, Flux<Heard>> work) {
        Flux<Heard> attempt = Flux.defer(() -> work.apply(session(target)));
        return attempt.onErrorResume(Wire.SessionGone.class, gone -> attempt)
                .onErrorMap(Wire.SessionGone.class, again -> again.fault(target));
    }

    private synchronized UpstreamSession session(Target target) {
        if (closed) {
            throw RpcFault.busy(
                    "session_closed", "This session has just been closed. The call was not sent. Try again.");
        }
        UpstreamSession current = session;
        if (current == null || current.isOver()) {
            current = new UpstreamSession(links, target.unchecked(), client, dialect);
            session = current;
        }
        return current;
    }

    private void ifOpen(Consumer<UpstreamSession> action) {
        Optional.ofNullable(session).filter(open -> !open.isOver()).ifPresent(action);
    }
}
