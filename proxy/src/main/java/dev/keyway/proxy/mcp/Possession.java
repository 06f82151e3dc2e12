package dev.keyway.proxy.mcp;

import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.proxy.http.Inbound;
import dev.keyway.proxy.http.Incoming;
import dev.keyway.runtime.crypto.DpopKey;
import dev.keyway.runtime.crypto.DpopProof;
import jakarta.inject.Singleton;
import java.net.URI;

/** Checks that whoever presents a bound token holds its key. Proofs are remembered in this replica only. */
@Singleton
final class Possession {
    private final SeenProofs seen = new SeenProofs(500_000);

    void check(Inbound inbound, Presented presented, ActiveToken token) {
        String thumbprint = token.keyThumbprint();
        if (thumbprint == null) {
            if (presented.dpop()) {
                throw Challenge.unbound();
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
        if (!seen.add(token.subject(), proof.fingerprint())) {
            throw Challenge.badProof("The proof has been used before.");
        }
    }
}
