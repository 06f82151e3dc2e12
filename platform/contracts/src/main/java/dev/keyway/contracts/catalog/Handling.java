package dev.keyway.contracts.catalog;

import io.micronaut.serde.annotation.Serdeable;
import java.time.Duration;

/**
 * How the proxy treats an upstream.
 *
 * @param timeout the longest that it may stay silent during a request
 * @param maxConcurrent the most requests that one proxy has under way there
 */
@Serdeable
public record Handling(Transport transport, Pinning pinning, Duration timeout, int maxConcurrent) {
    @Serdeable
    public enum Transport implements Word {
        AUTO,
        STREAMABLE_HTTP,
        SSE;

        @Override
        public String word() {
            return Word.super.word().replace('_', '-');
        }
    }

    /** What a tool's new or changed definition leads to. */
    @Serdeable
    public enum Pinning implements Word {
        OFF,
        ALERT,
        BLOCK
    }
}
