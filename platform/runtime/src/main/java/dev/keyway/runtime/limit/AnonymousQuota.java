package dev.keyway.runtime.limit;

import dev.keyway.contracts.event.EventType;
import io.github.bucket4j.Bucket;
import java.util.Locale;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** How many events of one type strangers may cause. The others are only counted, so that they neither fill the history nor crowd out real ones. */
public final class AnonymousQuota {
    private static final Logger LOG = LoggerFactory.getLogger(AnonymousQuota.class);

    private static final int A_MINUTE_IN_ALL = 300;

    private final EventType type;
    private final AddressBuckets addresses;
    private final Bucket all = AddressBuckets.perMinute(A_MINUTE_IN_ALL);
    private final Bucket warnings = AddressBuckets.perMinute(1);
    private final AtomicLong suppressed = new AtomicLong();

    public AnonymousQuota(EventType type, int perMinuteFromOneAddress) {
        this.type = type;
        this.addresses = new AddressBuckets(perMinuteFromOneAddress);
    }

    /** An address that is over its own share takes nothing from the others'. */
    public boolean admits(String address) {
        if (addresses.take(address) && all.tryConsume(1)) {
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
