package dev.keyway.proxy.upstream;

import dev.keyway.proxy.jsonrpc.EagerAsync;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Asks whether a call is still allowed. It is run just before each request of that call is written to an upstream. */
public interface AccessCheck {
    CompletableFuture<Boolean> PASSED = CompletableFuture.completedFuture(true);

    /** For what only ends work or keeps a session going. That must get through when the token that began it is gone. */
    AccessCheck NONE = () -> PASSED;

    /** It fails, or throws, with the refusal. From warm caches it is done at once. */
    CompletableFuture<Boolean> ask();

    /** A check that had to wait is asked once more, since its first parts may no longer hold. */
    default CompletableFuture<Boolean> run() {
        CompletableFuture<Boolean> first = EagerAsync.attempt(this::ask);
        return first.isDone() ? first : first.thenCompose(any -> ask());
    }

    default AccessCheck and(AccessCheck other) {
        if (equals(NONE)) {
            return other;
        }
        return other.equals(NONE) ? this : () -> EagerAsync.then(ask(), any -> other.ask());
    }

    static AccessCheck all(List<AccessCheck> checks) {
        return () -> {
            CompletableFuture<Boolean> passed = PASSED;
            for (AccessCheck check : checks) {
                passed = EagerAsync.then(passed, any -> check.ask());
            }
            return passed;
        };
    }
}
