package dev.keyway.connector.access;

import dev.keyway.contracts.Callers;
import dev.keyway.contracts.connector.Access;
import dev.keyway.contracts.connector.AccessRequest;
import dev.keyway.contracts.connector.ConnectorClient;
import dev.keyway.contracts.event.Cause;
import dev.keyway.runtime.web.Requests;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;
import java.util.List;

/** The proxy's part of {@link ConnectorClient}. */
@Controller("/internal/access")
@Secured(Callers.PROXY)
class AccessController {
    private final Accesses accesses;

    AccessController(Accesses accesses) {
        this.accesses = accesses;
    }

    @Post
    Access access(HttpRequest<?> request, @Body AccessRequest asked) {
        // An admin's check comes this way too.
        Cause cause = Requests.cause(request);
        return accesses.decide(asked, cause.admin() == null ? cause : cause.withTrigger(Cause.Trigger.ADMIN));
    }

    @Post("/confirm")
    List<ConnectorClient.Held> confirm(@Body List<ConnectorClient.Held> held) {
        return accesses.confirm(held);
    }
}
