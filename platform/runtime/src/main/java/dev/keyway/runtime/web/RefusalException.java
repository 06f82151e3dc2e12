package dev.keyway.runtime.web;

import dev.keyway.contracts.event.EventCause;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpStatus;
import java.util.Optional;

/**
 * A request that is not served, with a message that is safe to show. {@link ErrorResponses} gives it the form that the
 * path calls for: a page, an OAuth error or a problem document.
 */
public class RefusalException extends RuntimeException {
    private final HttpStatus status;
    private final String code;
    private final transient @Nullable NoticePage page;

    /** The code is the OAuth error code, where the answer takes that form. */
    public RefusalException(HttpStatus status, String code, String message) {
        this(status, code, message, null);
    }

    private RefusalException(HttpStatus status, String code, String message, @Nullable NoticePage page) {
        super(message, null, false, false);
        this.status = status;
        this.code = code;
        this.page = page;
    }

    /** With a page of its own. A caller that gets no page gets the page's text. */
    public static RefusalException of(HttpStatus status, NoticePage page) {
        return new RefusalException(status, of(status, page.text()).code, page.text(), page);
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

    /** With a heading of its own, for a message that says what to do. */
    public RefusalException titled(String heading) {
        return titled(heading, "");
    }

    public RefusalException titled(String heading, String nextStep) {
        return new RefusalException(
                status,
                code,
                getMessage(),
                NoticePage.failure(heading, getMessage()).advising(nextStep));
    }

    Optional<NoticePage> page() {
        return Optional.ofNullable(page);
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
