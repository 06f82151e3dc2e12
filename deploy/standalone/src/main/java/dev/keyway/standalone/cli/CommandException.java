package dev.keyway.standalone.cli;

/** Ends a command with a message and an exit code that scripts can tell apart. */
public final class CommandException extends RuntimeException {
    /** The request was carried out and its answer is bad news, or Keyway has refused it. */
    public static final int REFUSED = 1;

    public static final int USAGE = 2;
    public static final int UNAVAILABLE = 3;
    public static final int NOT_ALLOWED = 4;

    private final int exitCode;

    public CommandException(int exitCode, String message) {
        super(message, null, false, false);
        this.exitCode = exitCode;
    }

    public int exitCode() {
        return exitCode;
    }
}
