package dev.keyway.proxy.policy;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.proxy.jsonrpc.EagerAsync;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.upstream.AccessCheck;
import java.util.concurrent.CompletableFuture;

/** Says what a token may use at this moment. */
public interface FilterChainSource {
    /** Fails if the token has ended, or its route no longer takes it. From warm caches it is done at once. */
    CompletableFuture<RouteView> current(ActiveToken token);

    /** The same for a token that need not be live any more, by the catalog alone. It throws. */
    RouteView viewOf(ActiveToken token);

    FilterChain chainFor(RouteView view);

    /** The check for a call that was judged, named and addressed by this view. With another view all that would have to be done again. */
    default AccessCheck unchanged(ActiveToken token, RouteView judged) {
        return () -> EagerAsync.then(current(token), now -> {
            if (!now.equals(judged)) {
                throw JsonRpcException.accessChanged();
            }
            return AccessCheck.PASSED;
        });
    }
}
