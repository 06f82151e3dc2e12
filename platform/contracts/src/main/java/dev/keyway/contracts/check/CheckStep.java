package dev.keyway.contracts.check;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.keyway.contracts.LowerCaseEnum;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;

/**
 * One stage of a connection's check.
 *
 * @param seen what was found
 * @param cause for a failure, a fixed word for its diagnosis
 */
@Serdeable(naming = SnakeCaseStrategy.class)
public record CheckStep(
        Stage stage,
        Outcome outcome,
        String seen,
        @Nullable String cause,
        @Nullable String nextStep) {
    /** In the order in which they are shown. */
    @Serdeable
    public enum Stage implements LowerCaseEnum {
        REACHABILITY,
        TRANSPORT,
        PROTOCOL_REVISION,
        RESOURCE_METADATA,
        SERVER_METADATA,
        CLIENT_REGISTRATION,
        TOKEN,
        HANDSHAKE,
        TOOL_LIST;

        @JsonValue
        @Override
        public String word() {
            return LowerCaseEnum.super.word();
        }

        public CheckStep passed(String seen) {
            return new CheckStep(this, Outcome.PASSED, seen, null, null);
        }

        public CheckStep failed(String cause, String seen, String nextStep) {
            return new CheckStep(this, Outcome.FAILED, seen, cause, nextStep);
        }

        public CheckStep skipped(String why) {
            return new CheckStep(this, Outcome.SKIPPED, why, null, null);
        }
    }

    @Serdeable
    public enum Outcome implements LowerCaseEnum {
        PASSED,
        FAILED,
        SKIPPED;

        @JsonValue
        @Override
        public String word() {
            return LowerCaseEnum.super.word();
        }
    }

    public boolean hasFailed() {
        return outcome == Outcome.FAILED;
    }
}
