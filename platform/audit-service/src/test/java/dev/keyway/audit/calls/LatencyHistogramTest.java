package dev.keyway.audit.calls;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.keyway.contracts.audit.CallSummary;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;

class LatencyHistogramTest {
    @Test
    void percentilesAreWithinATenthAfterStoringAndMerging() {
        Random random = new Random(5);
        for (int round = 0; round < 200; round++) {
            long[] micros = random.doubles(1 + random.nextInt(300), 6, 31)
                    .mapToLong(power -> (long) Math.pow(2, power))
                    .sorted()
                    .toArray();
            LatencyHistogram merged = new LatencyHistogram();
            LatencyHistogram other = new LatencyHistogram();
            Arrays.stream(micros).forEach(one -> (random.nextBoolean() ? merged : other).record(one));

            merged.add(Arrays.stream(other.stored()).boxed().toList());

            CallSummary.Percentiles found = merged.percentiles();
            assertThat(found.p50Micros()).isCloseTo(exact(micros, 50), withinPercentage(10));
            assertThat(found.p95Micros()).isCloseTo(exact(micros, 95), withinPercentage(10));
            assertThat(found.p99Micros()).isCloseTo(exact(micros, 99), withinPercentage(10));
        }
    }

    @Test
    void theShortestAndLongestDurationsHaveABucket() {
        LatencyHistogram histogram = new LatencyHistogram();
        histogram.record(0);
        histogram.record(Long.MAX_VALUE);

        assertThat(histogram.stored()).startsWith(1).endsWith(1);
    }

    private static long exact(long[] sorted, int percent) {
        return sorted[(int) Math.ceil(sorted.length * percent / 100.0) - 1];
    }
}
