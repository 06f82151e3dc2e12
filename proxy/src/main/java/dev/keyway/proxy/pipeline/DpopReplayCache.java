package dev.keyway.proxy.pipeline;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.keyway.common.crypto.DpopProof;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import java.util.concurrent.atomic.AtomicLong;

/** The DPoP proofs that this replica has accepted. Forgetting one early would let it be replayed, so a full memory turns calls away instead. */
final class DpopReplayCache {
    private final Cache<String, Boolean> seen =
            Caffeine.newBuilder().expireAfterWrite(DpopProof.REMEMBER_FOR).build();

    /** How many each subject has added since the memory was half full. */
    private final Cache<String, AtomicLong> shares =
            Caffeine.newBuilder().expireAfterWrite(DpopProof.REMEMBER_FOR).build();

    private final long most;

    DpopReplayCache(long most) {
        this.most = most;
    }

    /** False if it has been used before. Past half of the room, a subject gets a twentieth at most. */
    boolean add(String subject, String fingerprint) {
        long size = seen.estimatedSize();
        if (size >= most
                || (size >= most / 2
                        && shares.get(subject, any -> new AtomicLong()).incrementAndGet() > most / 20)) {
            seen.cleanUp();
            throw JsonRpcException.busy(
                    "too_many_proofs", "This proxy cannot remember more DPoP proofs. Try again shortly.");
        }
        return seen.asMap().putIfAbsent(fingerprint, true) == null;
    }
}
