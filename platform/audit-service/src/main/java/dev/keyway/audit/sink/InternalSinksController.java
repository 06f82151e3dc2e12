package dev.keyway.audit.sink;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.audit.SinkStatus;
import dev.keyway.contracts.audit.SinksClient;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.security.annotation.Secured;
import java.util.List;

/** Serves {@link SinksClient}. */
@Controller("/internal/sinks")
@Secured(CallerRoles.ADMIN_API)
class InternalSinksController {
    private final SinkMonitor monitor;

    InternalSinksController(SinkMonitor monitor) {
        this.monitor = monitor;
    }

    @Get
    List<SinkStatus> statuses() {
        return monitor.statuses();
    }
}
