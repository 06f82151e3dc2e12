package dev.keyway.common.rule;

/** A condition or pattern that cannot be used. The message completes "when …", and gives the position if there is one. */
public final class RuleSyntaxException extends RuntimeException {
    RuleSyntaxException(String message) {
        super(message, null, false, false);
    }
}
