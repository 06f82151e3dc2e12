package dev.keyway.runtime.web;

import dev.keyway.common.ExceptionCauses;
import dev.keyway.common.SafeText;
import dev.keyway.contracts.ProblemDetails;
import dev.keyway.contracts.event.EventCause;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.client.exceptions.HttpClientException;
import io.micronaut.http.client.exceptions.HttpClientResponseException;
import io.micronaut.http.server.exceptions.ExceptionHandler;
import jakarta.inject.Singleton;
import java.sql.SQLException;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Answers every exception that a controller lets through. Our own trouble is a 503, and only the log has its cause. */
@Singleton
public final class ControllerExceptionHandler implements ExceptionHandler<RuntimeException, HttpResponse<byte[]>> {
    private static final Logger LOG = LoggerFactory.getLogger(ControllerExceptionHandler.class);

    private final ErrorResponses answers;

    private final JsonCodec json;

    ControllerExceptionHandler(ErrorResponses answers, JsonCodec json) {
        this.json = json;
        this.answers = answers;
    }

    @Override
    @SuppressWarnings("rawtypes") // Micronaut's interface declares the raw type
    public HttpResponse<byte[]> handle(HttpRequest request, RuntimeException thrown) {
        return answers.answer(request, refusal(request, thrown));
    }

    public RefusalException refusal(HttpRequest<?> request, RuntimeException thrown) {
        return ExceptionCauses.find(thrown, RefusalException.class)
                .or(() -> passedOn(thrown))
                .orElseGet(() -> ours(request, thrown));
    }

    /** Another service answers 400, 409 or 502 only with words that are meant for whoever asked. */
    private Optional<RefusalException> passedOn(RuntimeException thrown) {
        return ExceptionCauses.find(thrown, HttpClientResponseException.class)
                .filter(e -> e.getStatus() == HttpStatus.BAD_REQUEST
                        || e.getStatus() == HttpStatus.CONFLICT
                        || e.getStatus() == HttpStatus.BAD_GATEWAY)
                .flatMap(e -> e.getResponse()
                        .getBody(String.class)
                        .flatMap(body -> json.tryRead(body, ProblemDetails.class))
                        .map(problem -> RefusalException.of(e.getStatus(), problem.detail())));
    }

    private static RefusalException ours(HttpRequest<?> request, RuntimeException thrown) {
        EventCause cause = RequestReader.cause(request);
        String id = cause.requestId();
        String what = request.getMethodName() + " " + SafeText.singleLine(request.getPath(), 200);
        if (ExceptionCauses.find(thrown, HttpClientException.class).isPresent()
                || ExceptionCauses.find(thrown, SQLException.class).isPresent()) {
            LOG.warn("{} (request {}) failed: {}", what, id, ExceptionCauses.summary(thrown));
        } else {
            LOG.error("{} (request {}) failed", what, id, thrown);
        }
        return RefusalException.internalError(cause);
    }
}
