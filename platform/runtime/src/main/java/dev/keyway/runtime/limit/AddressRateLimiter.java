package dev.keyway.runtime.limit;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.keyway.common.net.HostList;
import io.github.bucket4j.Bucket;
import java.time.Duration;

/** So many a minute for each address, counted in this replica. An IPv6 network counts as one address. */
public final class AddressRateLimiter {
    private final Cache<String, Bucket> buckets = Caffeine.newBuilder()
            .maximumSize(100_000)
            .expireAfterAccess(Duration.ofMinutes(1))
            .build();
    private final int perMinute;

    public AddressRateLimiter(int perMinute) {
        this.perMinute = perMinute;
    }

    /** False if it is one too many. */
    public boolean tryAcquire(String address) {
        String key = address.contains(":")
                ? HostList.literal(address)
                        .map(parsed -> parsed.toPrefixBlock(64).toString())
                        .orElse(address)
                : address;
        return buckets.get(key, any -> perMinute(perMinute)).tryConsume(1);
    }

    /** A bucket that starts full and refills evenly. */
    public static Bucket perMinute(int count) {
        return Bucket.builder()
                .addLimit(limit -> limit.capacity(count).refillGreedy(count, Duration.ofMinutes(1)))
                .build();
    }
}
