package dev.keyway.proxy.call;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.proxy.cache.OpenStreamRegistry;
import dev.keyway.proxy.http.SseEvent;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.policy.FilterChain;
import dev.keyway.proxy.policy.RouteView;
import java.io.ByteArrayOutputStream;

/** A reply that flows, and whether its caller may go on reading it. */
final class StreamAccessCheck implements OpenStreamRegistry.OpenStream {
    private final AuthenticatedCall authenticated;
    private final boolean bridged;

    StreamAccessCheck(AuthenticatedCall authenticated, boolean bridged) {
        this.authenticated = authenticated;
        this.bridged = bridged;
    }

    @Override
    public void review(ActiveToken token) {
        try {
            if (!holds(token, authenticated.views().viewOf(token))) {
                cut("access_changed");
            }
        } catch (TokenChallenge | JsonRpcException refused) {
            cut("access_changed");
        }
    }

    @Override
    public void cut(String reason) {
        authenticated.call().failure = reason;
        authenticated
                .inbound()
                .closeConnection(authenticated.call().expectsResponse() ? errorEvents(reason) : new byte[0]);
        authenticated.call().onAccessLost.run();
    }

    /**
     * A call goes on while it would still be allowed. A bridged stream that listens follows the catalog by itself. A relayed one
     * is filtered by the view that it began with, so its client must open it again.
     */
    private boolean holds(ActiveToken token, RouteView now) {
        RouteView before = authenticated.view();
        if (authenticated.call().expectsResponse()) {
            FilterChain filters = authenticated.views().chainFor(now);
            return now.equals(before)
                    || authenticated.envelope().messages().stream()
                            .allMatch(message -> !authenticated.filters().stillAllows(before, message)
                                    || filters.stillAllows(before, message));
        }
        return bridged ? token.equals(authenticated.token()) : now.equals(before);
    }

    /** Without a response, a client waits for its own timeout. */
    private byte[] errorEvents(String reason) {
        JsonRpcException stopped = JsonRpcException.stopped(reason);
        ByteArrayOutputStream events = new ByteArrayOutputStream();
        events.write('\n'); // ends an event that the upstream has begun
        authenticated
                .call()
                .responses
                .openRequests()
                .forEach(request -> events.writeBytes(SseEvent.of(stopped.response(request.id()))));
        return events.toByteArray();
    }
}
