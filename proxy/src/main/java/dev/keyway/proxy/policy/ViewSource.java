package dev.keyway.proxy.policy;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.proxy.rpc.Eager;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.proxy.upstream.AccessCheck;
import java.util.concurrent.CompletableFuture;

/** Says what a token may use at this moment. */
public interface ViewSource {
    /** Fails if the token has ended, or its route no longer takes it. From warm caches it is done at once. */
    CompletableFuture<View> current(ActiveToken token);

    /** The same for a token that need not be live any more, by the catalog alone. It throws. */
    View of(ActiveToken token);

    /** The check for a call that was judged, named and addressed by this view. With another view all that would have to be done again. */
    default AccessCheck unchanged(ActiveToken token, View judged) {
        return () -> Eager.then(current(token), now -> {
            if (!now.equals(judged)) {
                throw RpcFault.accessChanged();
            }
            return AccessCheck.PASSED;
        });
    }
}
