package dev.keyway.contracts.audit;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.event.CloudEvent;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.client.annotation.Client;
import io.micronaut.serde.annotation.Serdeable;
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

    @Post("/verify")
    VerificationResult verify();

    /** Without a position, the tail begins now. */
    @Serdeable
    record TailQuery(EventFilter filter, @Nullable TailPosition after) {}

    /** The last position is also past the events that the filter has passed over. */
    @Serdeable
    record Arrivals(List<Arrival> events, TailPosition last) {}

    @Serdeable
    record Arrival(CloudEvent event, TailPosition position) {}
}
