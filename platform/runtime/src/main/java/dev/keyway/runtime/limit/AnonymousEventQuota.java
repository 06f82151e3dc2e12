package dev.keyway.runtime.limit;

import dev.keyway.contracts.event.EventType;
import io.github.bucket4j.Bucket;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** How many events of one type strangers may cause. The others are only counted, so that they neither fill the history nor crowd out real ones. */
public final class AnonymousEventQuota {
    private static final Logger LOG = LoggerFactory.getLogger(AnonymousEventQuota.class);

    private static final int A_MINUTE_IN_ALL = 300;

    private final EventType type;
    private final AddressRateLimiter addresses;
    private final Bucket all = AddressRateLimiter.perMinute(A_MINUTE_IN_ALL);
    private final Bucket warnings = AddressRateLimiter.perMinute(1);
    private final AtomicLong suppressed = new AtomicLong();

    public AnonymousEventQuota(EventType type, int perMinuteFromOneAddress) {
        this.type = type;
        this.addresses = new AddressRateLimiter(perMinuteFromOneAddress);
    }

    /** An address that is over its own share takes nothing from the others'. */
    public boolean admits(String address) {
        if (addresses.tryAcquire(address) && all.tryConsume(1)) {
            return true;
        }
        long total = suppressed.incrementAndGet();
        if (warnings.tryConsume(1)) {
            LOG.warn(
                    "Too many anonymous requests are refused, the latest from {}. {} of them have had no {} event since start-up",
                    address,
                    total,
                    type.name().toLowerCase(Locale.ROOT).replace('_', '.'));
        }
        return false;
    }

    public long suppressed() {
        return suppressed.get();
    }
}
