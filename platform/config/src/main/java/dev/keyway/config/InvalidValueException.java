package dev.keyway.config;

/** A value that cannot be used. The message says why and what to write, and never repeats the value. */
class InvalidValueException extends RuntimeException {
    InvalidValueException(String message) {
        super(message, null, false, false);
    }
}
