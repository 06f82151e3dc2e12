package dev.keyway.auth;

import java.util.Optional;
import java.util.UUID;

/** Ids as they come in a URL or form. */
public final class UuidParser {
    private UuidParser() {}

    public static Optional<UUID> parse(String text) {
        return Optional.of(text)
                .filter(id -> id.matches("\\p{XDigit}{8}(-\\p{XDigit}{4}){3}-\\p{XDigit}{12}"))
                .map(UUID::fromString);
    }
}
