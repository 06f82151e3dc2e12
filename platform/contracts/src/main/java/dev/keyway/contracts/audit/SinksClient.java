package dev.keyway.contracts.audit;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.contracts.CallerRoles;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.client.annotation.Client;
import java.util.List;

/** The audit-service's internal API for its sinks. */
@Client(id = CallerRoles.AUDIT_SERVICE, path = "/internal/sinks")
public interface SinksClient {
    /** Null from a replica of a release that had no sinks. */
    @Get
    @Nullable
    List<SinkStatus> statusesIfKnown();

    default List<SinkStatus> statuses() {
        return requireNonNullElse(statusesIfKnown(), List.of());
    }
}
