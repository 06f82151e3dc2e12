package dev.keyway.proxy.ingress;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.keyway.proxy.http.Inbound;
import dev.keyway.proxy.policy.CallLimits;
import dev.keyway.runtime.net.HostList;
import dev.keyway.runtime.web.Refusal;
import io.github.bucket4j.Bucket;
import io.github.bucket4j.ConsumptionProbe;
import io.micronaut.http.HttpStatus;
import java.time.Duration;
import java.util.Optional;

/** So many requests a minute from one address, counted in this replica. An IPv6 network counts as one address. */
final class AddressLimit {
    private final Cache<String, Bucket> buckets = Caffeine.newBuilder()
            .maximumSize(100_000)
            .expireAfterAccess(Duration.ofMinutes(1))
            .build();
    private final int perMinute;
    private final String setting;

    AddressLimit(int perMinute, String setting) {
        this.perMinute = perMinute;
        this.setting = setting;
    }

    /** Counts the request, and returns the refusal if it is one too many. */
    Optional<Refusal> count(Inbound inbound) {
        String address = String.valueOf(inbound.cause().sourceAddress());
        String key = address.contains(":")
                ? HostList.literal(address)
                        .map(parsed -> parsed.toPrefixBlock(64).toString())
                        .orElse(address)
                : address;
        ConsumptionProbe probe =
                buckets.get(key, any -> CallLimits.perMinute(perMinute)).tryConsumeAndReturnRemaining(1);
        return probe.isConsumed()
                ? Optional.empty()
                : Optional.of(new Refusal(
                        HttpStatus.TOO_MANY_REQUESTS,
                        "temporarily_unavailable",
                        "More than " + perMinute + " of these requests a minute came from your address (limits."
                                + setting + "). Try again later."));
    }
}
