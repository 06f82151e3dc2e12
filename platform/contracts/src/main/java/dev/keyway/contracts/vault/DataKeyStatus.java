package dev.keyway.contracts.vault;

import com.fasterxml.jackson.annotation.JsonInclude;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import java.time.Instant;
import java.util.List;

/** The vault's data keys, newest first. A rotation is over when no secret remains under an older key. */
@Serdeable(naming = SnakeCaseStrategy.class)
@JsonInclude(JsonInclude.Include.ALWAYS)
public record DataKeyStatus(List<DataKey> items, @Nullable String nextCursor, long remaining) {
    /** The state is {@code active}, {@code draining} (still in use) or {@code unused} (can be retired). */
    @Serdeable(naming = SnakeCaseStrategy.class)
    public record DataKey(int id, String state, long secrets, Instant createdAt) {}
}
