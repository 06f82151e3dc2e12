package dev.keyway.contracts;

import com.fasterxml.jackson.annotation.JsonInclude;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import java.util.List;
import java.util.function.Function;

/** One page of a list. The cursor is null on the last. */
@Serdeable(naming = SnakeCaseStrategy.class)
@JsonInclude(JsonInclude.Include.ALWAYS)
public record CursorPage<T>(List<T> items, @Nullable String nextCursor) {
    /** From a query that asked for one row more than the limit, in the order of the ids. */
    public static <R, T> CursorPage<T> of(List<R> rows, int limit, Function<R, String> id, Function<R, T> shown) {
        return new CursorPage<>(
                rows.stream().limit(limit).map(shown).toList(),
                rows.size() > limit ? id.apply(rows.get(limit - 1)) : null);
    }
}
