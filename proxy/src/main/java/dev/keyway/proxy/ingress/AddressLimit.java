package dev.keyway.proxy.ingress;

import dev.keyway.proxy.http.Inbound;
import dev.keyway.proxy.policy.AddressBuckets;
import dev.keyway.runtime.web.Refusal;
import io.micronaut.http.HttpStatus;
import java.util.Optional;

/** Refuses the requests of an address that are over one of the limits. */
final class AddressLimit {
    private final AddressBuckets buckets;
    private final int perMinute;
    private final String setting;

    AddressLimit(int perMinute, String setting) {
        this.buckets = new AddressBuckets(perMinute);
        this.perMinute = perMinute;
        this.setting = setting;
    }

    /** Counts the request, and returns the refusal if it is one too many. */
    Optional<Refusal> count(Inbound inbound) {
        return buckets.take(String.valueOf(inbound.cause().sourceAddress()))
                ? Optional.empty()
                : Optional.of(new Refusal(
                        HttpStatus.TOO_MANY_REQUESTS,
                        "temporarily_unavailable",
                        "More than " + perMinute + " of these requests a minute came from your address (limits."
                                + setting + "). Try again later."));
    }
}
