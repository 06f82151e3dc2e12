package dev.keyway.audit.calls;

import dev.keyway.contracts.audit.CallSummary;
import java.util.Arrays;
import java.util.List;

/**
 * How many durations fell into each bucket. Bucket n begins at 2^(n/4) microseconds, so its middle is within 10% of any duration in it.
 * The counts are stored, so the buckets may not change.
 */
final class LatencyHistogram {
    private static final double PER_DOUBLING = 4;

    /** The last one holds all from about an hour on. */
    private static final int BUCKETS = 128;

    private final long[] counts = new long[BUCKETS];

    void record(long micros) {
        counts[(int) Math.min(BUCKETS - 1, PER_DOUBLING * Math.log((double) Math.max(1, micros)) / Math.log(2))]++;
    }

    void add(List<Long> stored) {
        for (int bucket = 0; bucket < Math.min(BUCKETS, stored.size()); bucket++) {
            counts[bucket] += stored.get(bucket);
        }
    }

    /** Without the empty buckets at the end. */
    long[] stored() {
        int length = BUCKETS;
        while (length > 0 && counts[length - 1] == 0) {
            length--;
        }
        return Arrays.copyOf(counts, length);
    }

    CallSummary.Percentiles percentiles() {
        return new CallSummary.Percentiles(percentile(50), percentile(95), percentile(99));
    }

    private long percentile(int percent) {
        long rank = (Arrays.stream(counts).sum() * percent + 99) / 100;
        int bucket = 0;
        for (long seen = counts[0]; seen < rank; seen += counts[bucket]) {
            bucket++;
        }
        return Math.round(Math.pow(2, (bucket + 0.5) / PER_DOUBLING));
    }
}
