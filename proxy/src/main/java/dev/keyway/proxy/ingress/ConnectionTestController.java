package dev.keyway.proxy.ingress;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.check.ProxyClient;
import dev.keyway.proxy.bridge.ConnectionTester;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;

/** Serves {@link ProxyClient}. {@link RequestRouter} holds it to its caller, since the proxy runs without Micronaut's security. */
@Controller("/internal")
@Secured(CallerRoles.ADMIN_API)
@ExecuteOn(TaskExecutors.BLOCKING)
class ConnectionTestController {
    private final ConnectionTester tester;

    ConnectionTestController(ConnectionTester tester) {
        this.tester = tester;
    }

    @Post("/trial")
    ProxyClient.Trial trial(@Body ProxyClient.TrialWanted wanted) {
        return tester.run(wanted);
    }
}
