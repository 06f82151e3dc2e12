package dev.keyway.proxy.upstream;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.keyway.common.crypto.DpopKey;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.connector.UpstreamAccess;
import dev.keyway.proxy.client.OutboundRequest;
import dev.keyway.proxy.client.OutboundResponse;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;

/** Signs a proof for each request with a bound token, and remembers the nonce that the upstream last gave for its key. */
@Singleton
final class DpopSigner {
    private static final class Signer {
        final DpopKey key;
        volatile @Nullable String nonce;

        Signer(Secret jwk) {
            key = new DpopKey(jwk);
        }
    }

    private final Cache<Secret, Signer> signers = Caffeine.newBuilder()
            .maximumSize(20_000)
            .expireAfterAccess(Duration.ofMinutes(30))
            .build();
    private final Clock clock;

    DpopSigner(Clock clock) {
        this.clock = clock;
    }

    OutboundRequest prove(OutboundRequest request, UpstreamAccess.Dpop dpop) {
        Signer signer = signers.get(dpop.key(), Signer::new);
        request.headers()
                .add(
                        DpopKey.HEADER,
                        signer.key.proof(
                                request.method().name(),
                                request.url(),
                                clock.instant(),
                                dpop.accessToken(),
                                signer.nonce));
        return request;
    }

    OutboundResponse noteNonce(UpstreamAccess.Dpop dpop, OutboundResponse reply) {
        reply.header(DpopKey.NONCE_HEADER).ifPresent(nonce -> signers.get(dpop.key(), Signer::new).nonce = nonce);
        return reply;
    }
}
