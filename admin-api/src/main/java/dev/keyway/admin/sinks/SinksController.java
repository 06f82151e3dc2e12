package dev.keyway.admin.sinks;

import dev.keyway.admin.api.ApiOperation;
import dev.keyway.admin.api.ApiRequests;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.audit.SinkStatus;
import dev.keyway.contracts.audit.SinksClient;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.security.annotation.Secured;

/** The sinks. They are set in keyway.yaml only, so that no API key can redirect the audit trail. */
@Controller("/api/v1/admin/sinks")
@Secured(CallerRoles.PUBLIC)
class SinksController {
    private final SinksClient sinks;

    SinksController(SinksClient sinks) {
        this.sinks = sinks;
    }

    @Get
    @ApiOperation(
            value = "Lists the sinks, and how delivery to each is going.",
            query = {"cursor", "limit"})
    CursorPage<SinkStatus> list(HttpRequest<?> request) {
        return ApiRequests.page(request, sinks.statuses(), SinkStatus::name, status -> status);
    }
}
