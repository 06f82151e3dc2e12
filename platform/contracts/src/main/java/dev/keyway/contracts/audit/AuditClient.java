package dev.keyway.contracts.audit;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.event.CloudEvent;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.client.annotation.Client;
import io.micronaut.serde.annotation.Serdeable;
import java.time.Instant;
import java.util.List;

/** The audit-service's internal API. */
@Client(id = CallerRoles.AUDIT_SERVICE, path = "/internal/events")
public interface AuditClient {
    @Post("/search")
    CursorPage<CloudEvent> search(@Body EventQuery query);

    /** What has been stored since a position, in the order in which it was stored. */
    @Post("/tail")
    Arrivals tail(@Body TailQuery query);

    @Post("/calls")
    CursorPage<CallCount> calls(@Body CallQuery query);

    @Post("/summary")
    CallSummary summary(@Body SummaryQuery query);

    /** Counts the next few thousand of the calls that ran, newest first. */
    @Post("/usage")
    Usage usage(@Body UsageQuery query);

    /** For each of these subjects and clients, the latest event that says what it is called. */
    @Post("/names")
    List<CloudEvent> lastNamed(@Body Ids ids);

    /** For each subject that has had this name or email address, in any letter case, the latest event that says so. */
    @Post("/identities")
    List<CloudEvent> identities(@Body NameOrEmail text);

    @Post("/verify")
    VerificationResult verify();

    /** The limit is that of each ranking. */
    @Serdeable
    record SummaryQuery(CallQuery.Step step, Instant since, Instant until, int limit) {}

    @Serdeable
    record Ids(List<String> subjects, List<String> clients) {}

    @Serdeable
    record NameOrEmail(String text) {}

    /** The position is that of the page before; null for the first. */
    @Serdeable
    record UsageQuery(
            Instant since,
            Instant until,
            boolean byMinute,
            @Nullable Long after) {}

    /** The position is null after the last page. Batches are recorded without the names of their calls. */
    @Serdeable
    record Usage(List<Uses> uses, long batches, @Nullable Long next) {}

    @Serdeable
    record Uses(Use use, long calls) {}

    /** A tool, prompt or resource, under the client's name for it. */
    @Serdeable
    record Use(
            String subject,
            String client,
            String route,
            String connection,
            String method,
            String name,
            @Nullable Instant minute) {}

    /** Without a position, the tail begins now. */
    @Serdeable
    record TailQuery(EventFilter filter, @Nullable TailPosition after) {}

    /** The last position is also past the events that the filter has passed over. */
    @Serdeable
    record Arrivals(List<Arrival> events, TailPosition last) {}

    @Serdeable
    record Arrival(CloudEvent event, TailPosition position) {}
}
