package dev.keyway.runtime.web;

import dev.keyway.contracts.event.EventCause;
import io.micronaut.http.HttpStatus;

/**
 * A request that is not served, with a message that is safe to show. {@link ErrorResponses} gives it the form that the
 * path calls for: a page, an OAuth error or a problem document.
 */
public class RefusalException extends RuntimeException {
    private final HttpStatus status;
    private final String code;

    /** The code is the OAuth error code, where the answer takes that form. */
    public RefusalException(HttpStatus status, String code, String message) {
        super(message, null, false, false);
        this.status = status;
        this.code = code;
    }

    public static RefusalException of(HttpStatus status, String message) {
        return new RefusalException(
                status, status.getCode() >= 500 ? "temporarily_unavailable" : "invalid_request", message);
    }

    public static RefusalException badRequest(String message) {
        return of(HttpStatus.BAD_REQUEST, message);
    }

    public static RefusalException notFound(String message) {
        return of(HttpStatus.NOT_FOUND, message);
    }

    public static RefusalException conflict(String message) {
        return of(HttpStatus.CONFLICT, message);
    }

    public static RefusalException unavailable(String message) {
        return of(HttpStatus.SERVICE_UNAVAILABLE, message);
    }

    /** Keyway's own trouble. The cause is in the log only, under the request's id. */
    public static RefusalException internalError(EventCause cause) {
        return unavailable(
                "A part of Keyway is not available. Try again shortly; if it lasts, give your administrator the request id "
                        + cause.requestId() + ".");
    }

    public HttpStatus status() {
        return status;
    }

    public String code() {
        return code;
    }

    @Override
    public String getMessage() {
        return String.valueOf(super.getMessage());
    }
}
