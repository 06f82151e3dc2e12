package dev.keyway.runtime.web;

import dev.keyway.contracts.Problem;
import dev.keyway.contracts.event.Cause;
import dev.keyway.runtime.Causes;
import dev.keyway.runtime.Texts;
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
public final class Failures implements ExceptionHandler<RuntimeException, HttpResponse<byte[]>> {
    private static final Logger LOG = LoggerFactory.getLogger(Failures.class);

    private final ErrorAnswers answers;

    private final Json json;

    Failures(ErrorAnswers answers, Json json) {
        this.json = json;
        this.answers = answers;
    }

    @Override
    @SuppressWarnings("rawtypes") // Micronaut's interface declares the raw type
    public HttpResponse<byte[]> handle(HttpRequest request, RuntimeException thrown) {
        return answers.answer(request, refusal(request, thrown));
    }

    public Refusal refusal(HttpRequest<?> request, RuntimeException thrown) {
        return Causes.find(thrown, Refusal.class).or(() -> passedOn(thrown)).orElseGet(() -> ours(request, thrown));
    }

    /** Another service answers 400, 409 or 502 only with words that are meant for whoever asked. */
    private Optional<Refusal> passedOn(RuntimeException thrown) {
        return Causes.find(thrown, HttpClientResponseException.class)
                .filter(e -> e.getStatus() == HttpStatus.BAD_REQUEST
                        || e.getStatus() == HttpStatus.CONFLICT
                        || e.getStatus() == HttpStatus.BAD_GATEWAY)
                .flatMap(e -> e.getResponse()
                        .getBody(String.class)
                        .flatMap(body -> json.tryRead(body, Problem.class))
                        .map(problem -> Refusal.of(e.getStatus(), problem.detail())));
    }

    private static Refusal ours(HttpRequest<?> request, RuntimeException thrown) {
        Cause cause = Requests.cause(request);
        String id = cause.requestId();
        String what = request.getMethodName() + " " + Texts.line(request.getPath(), 200);
        if (Causes.find(thrown, HttpClientException.class).isPresent()
                || Causes.find(thrown, SQLException.class).isPresent()) {
            LOG.warn("{} (request {}) failed: {}", what, id, Causes.summary(thrown));
        } else {
            LOG.error("{} (request {}) failed", what, id, thrown);
        }
        return Refusal.ours(cause);
    }
}
