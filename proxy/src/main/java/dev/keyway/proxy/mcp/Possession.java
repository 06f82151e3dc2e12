package dev.keyway.proxy.mcp;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.proxy.http.Inbound;
import dev.keyway.proxy.http.Incoming;
import dev.keyway.proxy.rpc.RpcFault;
import dev.keyway.runtime.crypto.DpopKey;
import dev.keyway.runtime.crypto.DpopProof;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.net.URI;

/** Checks that whoever presents a bound token holds its key. Proofs are remembered in this replica only. */
@Singleton
final class Possession {
    private static final long MOST_PROOFS = 500_000;

    private final Cache<String, Boolean> seen =
            Caffeine.newBuilder().expireAfterWrite(DpopProof.REMEMBER_FOR).build();

    void check(Inbound inbound, Presented presented, ActiveToken token, Route route) {
        String thumbprint = token.keyThumbprint();
        if (thumbprint == null) {
            if (route.requireDpop() || presented.dpop()) {
                throw Challenge.needsProof("This token is not bound to a key. Get one with a DPoP proof.");
            }
            return;
        }
        if (!presented.dpop()) {
            throw Challenge.needsProof("This token is bound to a key. Send it with the DPoP scheme and a proof.");
        }
        Incoming request = inbound.request();
        DpopProof proof = DpopProof.ofCall(
                        request.headers().getAll(DpopKey.HEADER),
                        request.methodName(),
                        URI.create(inbound.origin() + request.path()),
                        presented.token(),
                        thumbprint)
                .orElseThrow(() -> Challenge.badProof(
                        "The proof is missing, over a minute off, or not for this request, token and key."));
        // Forgetting a proof early would let it be replayed, so a full memory turns calls away instead.
        if (seen.estimatedSize() >= MOST_PROOFS) {
            seen.cleanUp();
            throw new RpcFault(
                    HttpStatus.SERVICE_UNAVAILABLE,
                    RpcFault.INTERNAL_ERROR,
                    "too_many_proofs",
                    "This proxy cannot remember more DPoP proofs. Try again shortly.");
        }
        if (seen.asMap().putIfAbsent(proof.fingerprint(), true) != null) {
            throw Challenge.badProof("The proof has been used before.");
        }
    }
}
