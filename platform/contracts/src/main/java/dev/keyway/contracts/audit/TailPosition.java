package dev.keyway.contracts.audit;

import io.micronaut.serde.annotation.Serdeable;
import java.util.Optional;

/** How many auth events and calls had been stored at some moment. */
@Serdeable
public record TailPosition(long auth, long calls) {
    public static Optional<TailPosition> parse(String text) {
        return Optional.of(text)
                .filter(given -> given.matches("\\d{1,18}-\\d{1,18}"))
                .map(given -> given.split("-", -1))
                .map(parts -> new TailPosition(Long.parseLong(parts[0]), Long.parseLong(parts[1])));
    }

    public String text() {
        return auth + "-" + calls;
    }
}
