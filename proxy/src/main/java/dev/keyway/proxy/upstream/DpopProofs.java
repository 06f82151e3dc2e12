package dev.keyway.proxy.upstream;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.connector.Access;
import dev.keyway.proxy.http.Hop;
import dev.keyway.proxy.http.Reply;
import dev.keyway.runtime.crypto.DpopKey;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;

/** Signs a proof for each request with a bound token, and remembers the nonce that the upstream last gave for its key. */
@Singleton
final class DpopProofs {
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

    DpopProofs(Clock clock) {
        this.clock = clock;
    }

    Hop prove(Hop request, Access.Dpop dpop) {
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

    Reply noteNonce(Access.Dpop dpop, Reply reply) {
        reply.header(DpopKey.NONCE_HEADER).ifPresent(nonce -> signers.get(dpop.key(), Signer::new).nonce = nonce);
        return reply;
    }
}
