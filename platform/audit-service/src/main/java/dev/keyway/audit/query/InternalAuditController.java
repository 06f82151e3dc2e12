package dev.keyway.audit.query;

import dev.keyway.audit.calls.CallRollup;
import dev.keyway.audit.calls.ToolCallRollup;
import dev.keyway.audit.chain.HashChainVerifier;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.CallCount;
import dev.keyway.contracts.audit.CallQuery;
import dev.keyway.contracts.audit.CallSummary;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.contracts.audit.VerificationResult;
import dev.keyway.contracts.event.CloudEvent;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;

/** Serves {@link AuditClient}. Queries take turns, so that the writers always find a connection. */
@Controller("/internal/events")
@Secured(CallerRoles.ADMIN_API)
class InternalAuditController {
    private final Semaphore readers = new Semaphore(4, true);
    private final EventSearch history;
    private final CallRollup rollup;
    private final HashChainVerifier verifier;
    private final UsageCounter usage;
    private final NameSearch names;
    private final ToolCallRollup toolCalls;

    InternalAuditController(
            EventSearch history,
            CallRollup rollup,
            HashChainVerifier verifier,
            UsageCounter usage,
            NameSearch names,
            ToolCallRollup toolCalls) {
        this.toolCalls = toolCalls;
        this.names = names;
        this.usage = usage;
        this.history = history;
        this.rollup = rollup;
        this.verifier = verifier;
    }

    @Post("/search")
    CursorPage<CloudEvent> search(@Body EventQuery query) {
        return inTurn(() -> history.search(query));
    }

    @Post("/tail")
    AuditClient.Arrivals tail(@Body AuditClient.TailQuery query) {
        return inTurn(() -> history.tail(query));
    }

    @Post("/calls")
    CursorPage<CallCount> calls(@Body CallQuery query) {
        return inTurn(() -> rollup.count(query));
    }

    @Post("/summary")
    CallSummary summary(@Body AuditClient.SummaryQuery query) {
        return inTurn(() -> toolCalls.summarize(query));
    }

    @Post("/usage")
    AuditClient.Usage usage(@Body AuditClient.UsageQuery query) {
        return inTurn(() -> usage.count(query));
    }

    @Post("/names")
    List<CloudEvent> lastNamed(@Body AuditClient.Ids ids) {
        return inTurn(() -> names.lastNamed(ids));
    }

    @Post("/identities")
    List<CloudEvent> identities(@Body AuditClient.NameOrEmail asked) {
        return inTurn(() -> names.identities(asked.text()));
    }

    @Post("/verify")
    VerificationResult verify() {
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
