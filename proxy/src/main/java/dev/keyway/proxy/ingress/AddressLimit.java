package dev.keyway.proxy.ingress;

import dev.keyway.proxy.http.Inbound;
import dev.keyway.runtime.limit.AddressBuckets;
import dev.keyway.runtime.web.Refusal;
import io.github.bucket4j.Bucket;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpStatus;
import java.util.Optional;

/** Refuses the requests of an address that are over one of the limits, and those that are too many from all addresses together. */
final class AddressLimit {
    private final AddressBuckets buckets;
    private final @Nullable Bucket all;
    private final int perMinute;
    private final String setting;

    AddressLimit(int perMinute, String setting) {
        this(perMinute, null, setting);
    }

    AddressLimit(int perMinute, @Nullable Integer perMinuteInAll, String setting) {
        this.all = perMinuteInAll == null ? null : AddressBuckets.perMinute(perMinuteInAll);
        this.buckets = new AddressBuckets(perMinute);
        this.perMinute = perMinute;
        this.setting = setting;
    }

    /** Counts the request, and returns the refusal if it is one too many. */
    Optional<Refusal> count(Inbound inbound) {
        if (!buckets.take(String.valueOf(inbound.cause().sourceAddress()))) {
            return refusal("More than " + perMinute + " of these requests a minute came from your address (limits."
                    + setting + "). Try again later.");
        }
        return all == null || all.tryConsume(1)
                ? Optional.empty()
                : refusal("Too many requests of this kind have come in the last minute (limits." + setting
                        + "). Try again shortly.");
    }

    private static Optional<Refusal> refusal(String message) {
        return Optional.of(new Refusal(HttpStatus.TOO_MANY_REQUESTS, "temporarily_unavailable", message));
    }
}
