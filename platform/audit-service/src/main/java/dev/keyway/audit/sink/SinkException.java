package dev.keyway.audit.sink;

import java.time.Duration;

/** A batch was not delivered. The message is fit to show: it holds nothing of the sink's settings or of the receiver's reply. */
final class SinkException extends Exception {
    private final boolean refusesContent;
    private final Duration retryAfter;

    SinkException(String message) {
        this(message, false, Duration.ZERO);
    }

    SinkException(String message, boolean refusesContent, Duration retryAfter) {
        super(message);
        this.refusesContent = refusesContent;
        this.retryAfter = retryAfter;
    }

    /** Whether the receiver objects to the body, so that it may take a smaller one. */
    boolean refusesContent() {
        return refusesContent;
    }

    /** Zero unless the receiver has asked for a pause. */
    Duration retryAfter() {
        return retryAfter;
    }

    @Override
    public String getMessage() {
        return String.valueOf(super.getMessage());
    }
}
