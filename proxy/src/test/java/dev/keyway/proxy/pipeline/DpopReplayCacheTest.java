package dev.keyway.proxy.pipeline;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class DpopReplayCacheTest {
    @Test
    void oneSubjectCannotFillTheMemoryAndNothingIsForgottenForIt() {
        DpopReplayCache seen = new DpopReplayCache(100);

        assertThatThrownBy(() -> IntStream.range(0, 100).forEach(n -> seen.add("greedy", "proof" + n)))
                .hasMessageContaining("cannot remember more");

        assertThat(seen.add("other", "fresh")).isTrue();
        assertThat(seen.add("other", "proof0")).isFalse();
    }
}
