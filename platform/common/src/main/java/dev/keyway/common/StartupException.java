package dev.keyway.common;

/** A reason not to start that an operator can act on. The message is all that they are shown. */
public class StartupException extends RuntimeException {
    public StartupException(String message) {
        super(message);
    }

    public StartupException(String message, Throwable cause) {
        super(message, cause);
    }

    /** 2 for a fault in what the operator wrote, 1 for anything else. */
    public int exitCode() {
        return 1;
    }
}
