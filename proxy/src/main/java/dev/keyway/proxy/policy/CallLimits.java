package dev.keyway.proxy.policy;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.runtime.limit.AddressRateLimiter;
import io.github.bucket4j.Bucket;
import io.github.bucket4j.ConsumptionProbe;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** So many requests a minute for each subject on a route, and for the route as a whole, counted in this replica. */
@Singleton
public final class CallLimits {

    private record Key(String route, String subject, int perMinute) {}

    private final Cache<Key, Bucket> buckets = Caffeine.newBuilder()
            .maximumSize(500_000)
            .expireAfterAccess(Duration.ofMinutes(1))
            .build();
    private final @Nullable Integer fallback;

    CallLimits(KeywayConfig config) {
        this.fallback = config.limits().calls();
    }

    /** Throws if these are too many. A subject who is over their own limit takes nothing from the route's. */
    public void count(Route route, String subject, int requests) {
        Route.RateLimit limit = route.rateLimit();
        if (limit.perSubject() != null) {
            take(new Key(route.slug(), subject, limit.perSubject()), requests, "rate_limit.per_subject");
        } else if (fallback != null) {
            take(new Key(route.slug(), subject, fallback), requests, "limits.calls_per_minute");
        }
        if (limit.total() != null) {
            take(new Key(route.slug(), "", limit.total()), requests, "rate_limit.total");
        }
    }

    private void take(Key key, int requests, String setting) {
        if (requests > key.perMinute()) {
            throw JsonRpcException.invalid(
                    HttpStatus.BAD_REQUEST,
                    "rate_limited",
                    "The batch holds more requests than this route takes in a minute (" + setting + "). Split it.");
        }
        ConsumptionProbe probe = buckets.get(key, any -> AddressRateLimiter.perMinute(key.perMinute()))
                .tryConsumeAndReturnRemaining(requests);
        if (!probe.isConsumed()) {
            throw JsonRpcException.rateLimited(
                    "rate_limited",
                    "This route takes " + key.perMinute() + " requests a minute"
                            + (key.subject().isEmpty() ? "" : " from you") + " (" + setting + ").",
                    Math.min(60, TimeUnit.NANOSECONDS.toSeconds(probe.getNanosToWaitForRefill()) + 1));
        }
    }
}
