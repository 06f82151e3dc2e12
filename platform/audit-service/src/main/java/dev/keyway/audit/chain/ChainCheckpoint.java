package dev.keyway.audit.chain;

import io.micronaut.serde.annotation.Serdeable;
import java.time.LocalDate;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/** A signed statement that a day's chain had this MAC at this position. Position 0 says that the day has expired. */
@Serdeable
record ChainCheckpoint(LocalDate day, long position, String mac, String signature) {
    static ChainCheckpoint signed(LocalDate day, long position, String mac, ChainHmacKeys keys) {
        return new ChainCheckpoint(
                day, position, mac, keys.sign(new ChainCheckpoint(day, position, mac, "").statement()));
    }

    boolean isSigned(ChainHmacKeys keys) {
        return Stream.of(day, mac, signature).allMatch(Objects::nonNull) && keys.isSigned(statement(), signature);
    }

    private List<String> statement() {
        return List.of("checkpoint", day.toString(), Long.toString(position), mac);
    }
}
