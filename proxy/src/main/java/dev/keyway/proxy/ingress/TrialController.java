package dev.keyway.proxy.ingress;

import dev.keyway.contracts.Callers;
import dev.keyway.contracts.check.ProxyClient;
import dev.keyway.proxy.bridge.Trials;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.scheduling.TaskExecutors;
import io.micronaut.scheduling.annotation.ExecuteOn;
import io.micronaut.security.annotation.Secured;

/** Serves {@link ProxyClient}. {@link FrontDoor} holds it to its caller, since the proxy runs without Micronaut's security. */
@Controller("/internal")
@Secured(Callers.ADMIN_API)
@ExecuteOn(TaskExecutors.BLOCKING)
class TrialController {
    private final Trials trials;

    TrialController(Trials trials) {
        this.trials = trials;
    }

    @Post("/trial")
    ProxyClient.Trial trial(@Body ProxyClient.TrialWanted wanted) {
        return trials.run(wanted);
    }
}
