package dev.keyway.contracts.catalog;

import dev.keyway.contracts.LowerCaseEnum;
import io.micronaut.serde.annotation.Serdeable;
import java.time.Duration;

/**
 * How the proxy treats an upstream.
 *
 * @param timeout the longest that it may stay silent during a request
 * @param maxConcurrent the most requests that one proxy has under way there
 */
@Serdeable
public record ProxySettings(Transport transport, Pinning pinning, Duration timeout, int maxConcurrent) {
    @Serdeable
    public enum Transport implements LowerCaseEnum {
        AUTO,
        STREAMABLE_HTTP,
        SSE;

        @Override
        public String word() {
            return LowerCaseEnum.super.word().replace('_', '-');
        }
    }

    /** What a tool's new or changed definition leads to. */
    @Serdeable
    public enum Pinning implements LowerCaseEnum {
        OFF,
        ALERT,
        BLOCK
    }
}
