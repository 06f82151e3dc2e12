package dev.keyway.audit.history;

import dev.keyway.audit.calls.Minutes;
import dev.keyway.audit.chain.Verifier;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.Listing;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.CallCount;
import dev.keyway.contracts.audit.CallQuery;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.contracts.audit.Verdict;
import dev.keyway.contracts.event.CloudEvent;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;

/** Serves {@link AuditClient}. Queries take turns, so that the writers always find a connection. */
@Controller("/internal/events")
@Secured(Callers.ADMIN_API)
class HistoryController {
    private final Semaphore readers = new Semaphore(4, true);
    private final History history;
    private final Minutes minutes;
    private final Verifier verifier;

    HistoryController(History history, Minutes minutes, Verifier verifier) {
        this.history = history;
        this.minutes = minutes;
        this.verifier = verifier;
    }

    @Post("/search")
    Listing<CloudEvent> search(@Body EventQuery query) {
        return inTurn(() -> history.search(query));
    }

    @Post("/tail")
    AuditClient.Arrivals tail(@Body AuditClient.TailQuery query) {
        return inTurn(() -> history.tail(query));
    }

    @Post("/calls")
    Listing<CallCount> calls(@Body CallQuery query) {
        return inTurn(() -> minutes.count(query));
    }

    @Post("/verify")
    Verdict verify() {
        return verifier.verify();
    }

    private <T> T inTurn(Supplier<T> query) {
        readers.acquireUninterruptibly();
        try {
            return query.get();
        } finally {
            readers.release();
        }
    }
}
