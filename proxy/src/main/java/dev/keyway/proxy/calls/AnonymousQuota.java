package dev.keyway.proxy.calls;

import dev.keyway.proxy.policy.AddressBuckets;
import dev.keyway.proxy.policy.CallLimits;
import io.github.bucket4j.Bucket;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** How many events the requests without a valid token may write. The others are only counted, so that they crowd out no real call. */
final class AnonymousQuota {
    private static final Logger LOG = LoggerFactory.getLogger(AnonymousQuota.class);
    private static final int A_MINUTE_FROM_ONE_ADDRESS = 30;
    private static final int A_MINUTE_IN_ALL = 300;

    private final AddressBuckets addresses = new AddressBuckets(A_MINUTE_FROM_ONE_ADDRESS);
    private final Bucket all = CallLimits.perMinute(A_MINUTE_IN_ALL);
    private final Bucket warnings = CallLimits.perMinute(1);
    private final AtomicLong suppressed = new AtomicLong();

    /** An address that is over its own share takes nothing from the others'. */
    boolean admits(String address) {
        if (addresses.take(address) && all.tryConsume(1)) {
            return true;
        }
        long total = suppressed.incrementAndGet();
        if (warnings.tryConsume(1)) {
            LOG.warn(
                    "Too many requests bring no valid token, the latest from {}. {} of them have had no call.denied event since start-up (keyway_call_events_suppressed_total)",
                    address,
                    total);
        }
        return false;
    }

    long suppressed() {
        return suppressed.get();
    }
}
