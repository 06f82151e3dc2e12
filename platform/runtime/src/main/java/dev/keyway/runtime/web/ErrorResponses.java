package dev.keyway.runtime.web;

import dev.keyway.contracts.ProblemDetails;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.server.exceptions.response.ErrorContext;
import io.micronaut.http.server.exceptions.response.ErrorResponseProcessor;
import io.micronaut.serde.annotation.Serdeable;
import io.micronaut.serde.config.naming.SnakeCaseStrategy;
import jakarta.inject.Singleton;
import java.util.function.BiFunction;
import java.util.regex.Pattern;

/** Words every error, Micronaut's own included, in the form that the path's callers expect. */
@Singleton
public final class ErrorResponses implements ErrorResponseProcessor<byte[]> {
    private static final Pattern OAUTH = Pattern.compile("(/oauth)?/(register|token|revoke|backchannel-logout)/?");
    private static final Pattern PAGE = Pattern.compile("/(oauth|auth|authorize|portal)(/.*)?");

    /** RFC 6749 §5.2. */
    @Serdeable(naming = SnakeCaseStrategy.class)
    record OAuthError(String error, String errorDescription) {}

    private final JsonCodec json;
    private final PageRenderer pages;

    ErrorResponses(JsonCodec json, PageRenderer pages) {
        this.json = json;
        this.pages = pages;
    }

    public MutableHttpResponse<byte[]> answer(HttpRequest<?> request, RefusalException refusal) {
        return answer(request.getPath(), refusal);
    }

    public MutableHttpResponse<byte[]> answer(String path, RefusalException refusal) {
        return write(path, refusal, HttpResponse.status(refusal.status()));
    }

    @Override
    public MutableHttpResponse<byte[]> processResponse(ErrorContext context, MutableHttpResponse<?> response) {
        // Micronaut's messages may quote the request or an exception, so none is passed on.
        HttpStatus status = response.status();
        String message = switch (status) {
            case NOT_FOUND -> "Keyway has nothing at this path.";
            case METHOD_NOT_ALLOWED ->
                "This path takes only " + response.getHeaders().get(HttpHeaders.ALLOW) + ".";
            case BAD_REQUEST -> "The request is malformed. Check its URL, headers and body.";
            default -> status.getReason() + ".";
        };
        return write(context.getRequest().getPath(), RefusalException.of(status, message), response);
    }

    private MutableHttpResponse<byte[]> write(String path, RefusalException refusal, MutableHttpResponse<?> response) {
        HttpStatus status = refusal.status();

        if (status == HttpStatus.SERVICE_UNAVAILABLE || status == HttpStatus.TOO_MANY_REQUESTS) {
            response.header(HttpHeaders.RETRY_AFTER, "2");
        }
        if (OAUTH.matcher(path).matches()) {
            if (status == HttpStatus.UNAUTHORIZED) {
                response.header(HttpHeaders.WWW_AUTHENTICATE, "Basic realm=\"Keyway\"");
            }
            return response.contentType(MediaType.APPLICATION_JSON)
                    .body(json.bytes(new OAuthError(refusal.code(), describe(refusal))));
        }
        if (PAGE.matcher(path).matches()) {
            NoticePage notice = refusal.page().orElseGet(() -> pageFor(status, refusal.getMessage()));
            return pages.notice(response, notice.actions().isEmpty() ? withWayBack(notice, path) : notice);
        }
        if (status == HttpStatus.UNAUTHORIZED) {
            response.header(HttpHeaders.WWW_AUTHENTICATE, "Bearer realm=\"Keyway\"");
        }
        return response.contentType(ProblemDetails.MEDIA_TYPE)
                .body(json.bytes(new ProblemDetails(status.getReason(), status.getCode(), refusal.getMessage())));
    }

    private static NoticePage pageFor(HttpStatus status, String message) {
        BiFunction<String, String, NoticePage> page =
                (title, nextStep) -> NoticePage.failure(title, message).advising(nextStep);
        return switch (status) {
            case UNAUTHORIZED -> page.apply("Authentication failed", "Sign in again.");
            case FORBIDDEN -> page.apply("Access denied", "If you need this, ask an administrator of Keyway.");
            case NOT_FOUND -> page.apply("Page not found", "Check the address. What it names may have been deleted.");
            case METHOD_NOT_ALLOWED ->
                page.apply(
                        "This address is not a page",
                        "It belongs to a form. Go back to the form's page, and send it from there.");
            case REQUEST_TIMEOUT -> page.apply("The request took too long", "Check your network, and try again.");
            case CONFLICT, PRECONDITION_FAILED ->
                page.apply("That is not possible now", "Load the page again to see how things stand.");
            case REQUEST_ENTITY_TOO_LARGE, REQUEST_URI_TOO_LONG, REQUEST_HEADER_FIELDS_TOO_LARGE ->
                page.apply("The request is too large", "Go back, and send less.");
            case TOO_MANY_REQUESTS -> page.apply("Too many requests", "Wait a minute, then load this page again.");
            case BAD_GATEWAY ->
                page.apply(
                        "A request to another server failed",
                        "Try again. If it lasts, show this message to your administrator.");
            case SERVICE_UNAVAILABLE -> page.apply("Temporarily unavailable", "Load this page again in a moment.");
            default ->
                status.getCode() >= 500
                        ? page.apply("Keyway had an internal error", "Try again. If it lasts, tell your administrator.")
                        : page.apply(
                                "The request is not valid",
                                "Start again from where you came. If you copied a link, check that it is complete.");
        };
    }

    private static NoticePage withWayBack(NoticePage notice, String path) {
        if (path.startsWith("/portal/admin/")) {
            return notice.then("Back to the overview", "/portal/admin");
        }
        return notice.then(path.startsWith("/portal") ? "Back to the portal" : "Open the portal", "/portal");
    }

    /** RFC 6749 §5.2 allows only printable ASCII, without quotes and backslashes, in {@code error_description}. */
    public static String describe(RefusalException refusal) {
        return refusal.getMessage().replace('"', '\'').replaceAll("[^ -\\[\\]-~]", "?");
    }
}
