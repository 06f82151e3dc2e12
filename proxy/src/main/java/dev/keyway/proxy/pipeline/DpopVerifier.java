package dev.keyway.proxy.pipeline;

import dev.keyway.common.crypto.DpopKey;
import dev.keyway.common.crypto.DpopProof;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.proxy.call.TokenChallenge;
import dev.keyway.proxy.server.InboundExchange;
import dev.keyway.proxy.server.InboundRequest;
import jakarta.inject.Singleton;
import java.net.URI;

/** Checks that whoever presents a bound token holds its key. Proofs are remembered in this replica only. */
@Singleton
final class DpopVerifier {
    private final DpopReplayCache seen = new DpopReplayCache(500_000);

    void check(InboundExchange inbound, PresentedToken presented, ActiveToken token) {
        String thumbprint = token.keyThumbprint();
        if (thumbprint == null) {
            if (presented.dpop()) {
                throw TokenChallenge.unbound();
            }
            return;
        }
        if (!presented.dpop()) {
            throw TokenChallenge.needsProof("This token is bound to a key. Send it with the DPoP scheme and a proof.");
        }
        InboundRequest request = inbound.request();
        DpopProof proof = DpopProof.ofCall(
                        request.headers().getAll(DpopKey.HEADER),
                        request.methodName(),
                        URI.create(inbound.origin() + request.path()),
                        presented.token(),
                        thumbprint)
                .orElseThrow(() -> TokenChallenge.badProof(
                        "The proof is missing, over a minute off, or not for this request, token and key."));
        if (!seen.add(token.subject(), proof.fingerprint())) {
            throw TokenChallenge.badProof("The proof has been used before.");
        }
    }
}
