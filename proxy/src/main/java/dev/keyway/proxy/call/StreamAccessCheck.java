package dev.keyway.proxy.call;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.proxy.cache.OpenStreamRegistry;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.policy.FilterChain;
import dev.keyway.proxy.policy.RouteView;

/** A reply that flows, and whether its caller may go on reading it. */
final class StreamAccessCheck implements OpenStreamRegistry.OpenStream {
    private final AuthenticatedCall admitted;
    private final boolean bridged;

    StreamAccessCheck(AuthenticatedCall admitted, boolean bridged) {
        this.admitted = admitted;
        this.bridged = bridged;
    }

    @Override
    public void review(ActiveToken token) {
        try {
            if (!holds(token, admitted.views().viewOf(token))) {
                cut("access_changed");
            }
        } catch (TokenChallenge | JsonRpcException refused) {
            cut("access_changed");
        }
    }

    @Override
    public void cut(String reason) {
        admitted.call().failure = reason;
        admitted.inbound().closeConnection();
        admitted.call().onAccessLost.run();
    }

    /**
     * A call goes on while it would still be allowed. A bridged stream that listens follows the catalog by itself. A relayed one
     * is filtered by the view that it began with, so its client must open it again.
     */
    private boolean holds(ActiveToken token, RouteView now) {
        RouteView before = admitted.view();
        if (admitted.call().expectsResponse()) {
            FilterChain filters = admitted.views().chainFor(now);
            return now.equals(before)
                    || admitted.envelope().messages().stream()
                            .allMatch(message -> !admitted.filters().stillAllows(before, message)
                                    || filters.stillAllows(before, message));
        }
        return bridged ? token.equals(admitted.token()) : now.equals(before);
    }
}
