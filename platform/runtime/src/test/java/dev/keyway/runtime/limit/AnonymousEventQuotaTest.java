package dev.keyway.runtime.limit;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.contracts.event.EventType;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class AnonymousEventQuotaTest {
    private final AnonymousEventQuota quota = new AnonymousEventQuota(EventType.CALL_DENIED, 30);

    @Test
    void manyAddressesTogetherAreBoundedToo() {
        long admitted = IntStream.range(0, 2000)
                .filter(n -> quota.admits("2001:db8:" + n + "::1"))
                .count();

        assertThat(admitted).isBetween(300L, 400L);
        assertThat(quota.suppressed()).isEqualTo(2000 - admitted);
    }

    @Test
    void oneNetworkIsOneAddressAndLeavesTheOthersTheirShare() {
        assertThat(IntStream.range(0, 2000)
                        .filter(n -> quota.admits("2001:db8::" + n))
                        .count())
                .isBetween(30L, 40L);
        assertThat(quota.admits("192.0.2.1")).isTrue();
    }
}
