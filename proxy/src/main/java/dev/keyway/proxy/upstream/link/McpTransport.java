package dev.keyway.proxy.upstream.link;

import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.JsonSlice;
import dev.keyway.proxy.jsonrpc.UpstreamFailure;
import dev.keyway.proxy.upstream.UpstreamTarget;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** The transport of one session at an upstream. */
interface McpTransport {
    /** The upstream has said that it does not know the session, and so has not acted on the message. */
    final class SessionGone extends RuntimeException {
        SessionGone() {
            super(null, null, false, false);
        }

        JsonRpcException fault(UpstreamTarget target) {
            return target.fault(
                    JsonRpcException.Stage.HANDSHAKE,
                    UpstreamFailure.UPSTREAM_ERROR,
                    "It does not know a session that it has just opened. Its replicas may need sticky routing.");
        }
    }

    /** Takes what comes by itself. */
    interface Receiver {
        void receive(JsonSlice message);

        /** The session is no more. With the flag, neither will any response that is still awaited arrive. */
        void ended(Throwable why, boolean callsAreLost);
    }

    /** What must happen before the handshake. */
    Mono<Void> connect();

    /** Gives what comes back in the same exchange, which may be nothing. */
    Flux<JsonSlice> send(UpstreamRequest upstreamRequest, JsonRpcException.Stage stage);

    /** What must happen once the handshake has agreed on this revision. */
    Mono<Void> settle(String revision);

    /** With the flag, the upstream is told that the session is no longer needed. */
    void close(boolean politely);
}
