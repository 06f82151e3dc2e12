package dev.keyway.contracts.audit;

import com.fasterxml.jackson.annotation.JsonProperty;
import dev.keyway.contracts.LowerCaseEnum;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import java.time.Instant;
import java.util.List;

/**
 * How delivery to one sink is going. It holds no part of the sink's URL, since even a host name can be a token.
 *
 * @param types empty for all
 * @param waiting records of any type that the sink has yet to read; null while Kafka cannot be asked
 * @param refused events that were skipped because the receiver would not take them
 * @param expired records of any type that Kafka deleted before the sink had read them
 */
@Serdeable(naming = SnakeCaseStrategy.class)
public record SinkStatus(
        String name,
        String format,
        List<String> types,
        boolean signed,
        State state,
        @Nullable Long waiting,
        @Nullable Instant lastDeliveredAt,
        @Nullable Instant failingSince,
        @Nullable String problem,
        long refused,
        long expired) {
    @Serdeable
    public enum State implements LowerCaseEnum {
        @JsonProperty("ok")
        OK,
        @JsonProperty("failing")
        FAILING,
        /** Kafka cannot be asked. */
        @JsonProperty("unknown")
        UNKNOWN
    }
}
