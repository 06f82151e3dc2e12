package dev.keyway.config;

/** A placeholder that is written well, but whose variable or file is not here. */
final class UnresolvedPlaceholderException extends InvalidValueException {
    UnresolvedPlaceholderException(String message) {
        super(message);
    }
}
