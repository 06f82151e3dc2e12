package dev.keyway.proxy.mcp;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.proxy.cache.OpenStreams;
import dev.keyway.proxy.policy.Guard;
import dev.keyway.proxy.policy.View;
import dev.keyway.proxy.rpc.RpcFault;

/** A reply that flows, and whether its caller may go on reading it. */
final class StreamAccess implements OpenStreams.Flowing {
    private final Admitted admitted;
    private final boolean bridged;

    StreamAccess(Admitted admitted, boolean bridged) {
        this.admitted = admitted;
        this.bridged = bridged;
    }

    @Override
    public void review(ActiveToken token) {
        try {
            if (!holds(token, admitted.views().of(token))) {
                cut("access_changed");
            }
        } catch (Challenge | RpcFault refused) {
            cut("access_changed");
        }
    }

    @Override
    public void cut(String reason) {
        admitted.call().failure = reason;
        admitted.inbound().hangUp();
    }

    /**
     * A call goes on while it would still be allowed. A bridged stream that listens follows the catalog by itself. A relayed one
     * is filtered by the view that it began with, so its client must open it again.
     */
    private boolean holds(ActiveToken token, View now) {
        View before = admitted.view();
        if (admitted.call().isFinite()) {
            return now.equals(before)
                    || admitted.envelope().messages().stream()
                            .allMatch(message -> !Guard.allows(before, message) || Guard.allows(now, message));
        }
        return bridged ? token.equals(admitted.token()) : now.equals(before);
    }
}
