package dev.keyway.proxy.ingress;

import dev.keyway.proxy.server.InboundExchange;
import dev.keyway.runtime.limit.AddressRateLimiter;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpStatus;
import java.util.Optional;

/** Refuses the requests of an address that are over one of the limits. */
final class PublicPathRateLimit {
    private final AddressRateLimiter buckets;

    private final int perMinute;
    private final String setting;

    PublicPathRateLimit(int perMinute, String setting) {

        this.buckets = new AddressRateLimiter(perMinute);
        this.perMinute = perMinute;
        this.setting = setting;
    }

    /** Counts the request, and returns the refusal if it is one too many. */
    Optional<RefusalException> count(InboundExchange inbound) {
        return buckets.tryAcquire(String.valueOf(inbound.cause().sourceAddress()))
                ? Optional.empty()
                : Optional.of(new RefusalException(
                        HttpStatus.TOO_MANY_REQUESTS,
                        "temporarily_unavailable",
                        "More than " + perMinute + " of these requests a minute came from your address (limits."
                                + setting + "). Try again later."));
    }
}
