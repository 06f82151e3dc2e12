package dev.keyway.contracts.audit;

import dev.keyway.contracts.CallerRoles;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.client.annotation.Client;
import java.util.List;

/** The audit-service's internal API for its sinks. */
@Client(id = CallerRoles.AUDIT_SERVICE, path = "/internal/sinks")
public interface SinksClient {
    @Get
    List<SinkStatus> statuses();
}
