package dev.keyway.proxy.policy.filter;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.proxy.jsonrpc.JsonRpcBody;
import dev.keyway.proxy.jsonrpc.JsonRpcException;
import dev.keyway.proxy.jsonrpc.McpProtocol;
import dev.keyway.proxy.policy.CallFilter;
import dev.keyway.runtime.limit.AddressRateLimiter;
import io.github.bucket4j.Bucket;
import io.github.bucket4j.ConsumptionProbe;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpStatus;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** So many requests a minute for each subject on a route, and for the route as a whole, counted in this replica. */
final class RateLimitFilter implements CallFilter {

    private record Key(String route, String subject, int perMinute) {}

    private final Cache<Key, Bucket> buckets = Caffeine.newBuilder()
            .maximumSize(500_000)
            .expireAfterAccess(Duration.ofMinutes(1))
            .build();
    private final @Nullable Integer fallback;

    /** The fallback is for routes without a limit for each subject. */
    RateLimitFilter(@Nullable Integer fallback) {
        this.fallback = fallback;
    }

    /** Throws if these are too many. A subject who is over their own limit takes nothing from the route's. */
    @Override
    public void onCall(Route route, String subject, JsonRpcBody body) {
        int requests = body.messages().isEmpty() ? 1 : 0;
        for (JsonRpcBody.Message message : body.messages()) {
            requests += isCounted(message) ? 1 : 0;
        }
        if (requests == 0) {
            return;
        }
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

    /** An answer or a cancellation ends work, and must get through whatever the rate. */
    private static boolean isCounted(JsonRpcBody.Message message) {
        return message.isRequest()
                || (message.method() != null
                        && !message.is(McpProtocol.CANCELLED)
                        && !message.is("notifications/initialized"));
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
