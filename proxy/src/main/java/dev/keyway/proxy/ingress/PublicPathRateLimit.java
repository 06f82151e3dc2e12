package dev.keyway.proxy.ingress;

import dev.keyway.proxy.server.InboundExchange;
import dev.keyway.runtime.limit.AddressRateLimiter;
import dev.keyway.runtime.web.RefusalException;
import io.github.bucket4j.Bucket;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpStatus;
import java.util.Optional;

/** Refuses the requests of an address that are over one of the limits, and those that are too many from all addresses together. */
final class PublicPathRateLimit {
    private final AddressRateLimiter buckets;
    private final @Nullable Bucket all;
    private final int perMinute;
    private final String setting;

    PublicPathRateLimit(int perMinute, String setting) {
        this(perMinute, null, setting);
    }

    PublicPathRateLimit(int perMinute, @Nullable Integer perMinuteInAll, String setting) {
        this.all = perMinuteInAll == null ? null : AddressRateLimiter.perMinute(perMinuteInAll);
        this.buckets = new AddressRateLimiter(perMinute);
        this.perMinute = perMinute;
        this.setting = setting;
    }

    /** Counts the request, and returns the refusal if it is one too many. */
    Optional<RefusalException> count(InboundExchange inbound) {
        if (!buckets.tryAcquire(String.valueOf(inbound.cause().sourceAddress()))) {
            return refusal("More than " + perMinute + " of these requests a minute came from your address (limits."
                    + setting + "). Try again later.");
        }
        return all == null || all.tryConsume(1)
                ? Optional.empty()
                : refusal("Too many requests of this kind have come in the last minute (limits." + setting
                        + "). Try again shortly.");
    }

    private static Optional<RefusalException> refusal(String message) {
        return Optional.of(new RefusalException(HttpStatus.TOO_MANY_REQUESTS, "temporarily_unavailable", message));
    }
}
