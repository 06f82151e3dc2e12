package dev.keyway.auth.approval;

import dev.keyway.auth.stepup.StepUpRepository;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.auth.ApprovalClient;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;
import java.util.List;
import java.util.UUID;

/** Serves {@link ApprovalClient}. */
@Controller("/internal/rules")
@Secured(CallerRoles.PROXY)
class InternalRulesController {
    private final ApprovalGate gate;
    private final StepUpRepository stepUps;

    InternalRulesController(ApprovalGate gate, StepUpRepository stepUps) {
        this.gate = gate;
        this.stepUps = stepUps;
    }

    @Post("/approvals/check")
    ApprovalClient.Verdict check(@Body ApprovalClient.Question question) {
        return gate.check(question);
    }

    @Post("/approvals/pause")
    ApprovalClient.Verdict pause(@Body ApprovalClient.Question question) {
        return gate.pause(question);
    }

    @Get("/step-ups/{grant}")
    List<ApprovalClient.StepUp> stepUps(@PathVariable UUID grant) {
        return stepUps.findByGrantId(grant).stream()
                .map(row -> new ApprovalClient.StepUp(row.acr(), row.authTime()))
                .toList();
    }
}
