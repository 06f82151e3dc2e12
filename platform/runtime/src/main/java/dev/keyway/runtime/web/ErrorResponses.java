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
            NoticePage notice = NoticePage.failure(pageTitle(status), refusal.getMessage());
            return pages.notice(
                    response, path.startsWith("/portal") ? notice.then("Back to the portal", "/portal") : notice);
        }
        if (status == HttpStatus.UNAUTHORIZED) {
            response.header(HttpHeaders.WWW_AUTHENTICATE, "Bearer realm=\"Keyway\"");
        }
        return response.contentType(ProblemDetails.MEDIA_TYPE)
                .body(json.bytes(new ProblemDetails(status.getReason(), status.getCode(), refusal.getMessage())));
    }

    private static String pageTitle(HttpStatus status) {
        return switch (status) {
            case UNAUTHORIZED -> "Authentication failed";
            case FORBIDDEN -> "Access denied";
            case NOT_FOUND -> "Page not found";
            case REQUEST_TIMEOUT -> "The request took too long";
            case CONFLICT, PRECONDITION_FAILED -> "The request conflicts with the current state";
            case REQUEST_ENTITY_TOO_LARGE, REQUEST_URI_TOO_LONG, REQUEST_HEADER_FIELDS_TOO_LARGE ->
                "The request is too large";
            case TOO_MANY_REQUESTS -> "Too many requests";
            case BAD_GATEWAY -> "A request to another server failed";
            case SERVICE_UNAVAILABLE -> "Temporarily unavailable";
            default -> status.getCode() >= 500 ? "Keyway had an internal error" : "The request is not valid";
        };
    }

    /** RFC 6749 §5.2 allows only printable ASCII, without quotes and backslashes, in {@code error_description}. */
    public static String describe(RefusalException refusal) {
        return refusal.getMessage().replace('"', '\'').replaceAll("[^ -\\[\\]-~]", "?");
    }
}
