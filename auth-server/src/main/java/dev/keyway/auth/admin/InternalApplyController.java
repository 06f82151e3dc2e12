package dev.keyway.auth.admin;

import dev.keyway.auth.client.ClientRepository;
import dev.keyway.auth.registration.AdminClientRegistration;
import dev.keyway.auth.registration.ClientBatchApplier;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.auth.ClientBatch;
import dev.keyway.contracts.auth.ClientBatchClient;
import dev.keyway.contracts.event.EntryChange;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;
import java.util.List;

/** Serves {@link ClientBatchClient}. */
@Controller("/internal/admin/client-batch")
@Secured(CallerRoles.ADMIN_API)
class InternalApplyController {
    private final ClientBatchApplier applier;
    private final ClientRepository clients;
    private final AdminClientRegistration registration;

    InternalApplyController(
            ClientBatchApplier applier, ClientRepository clients, AdminClientRegistration registration) {
        this.applier = applier;
        this.clients = clients;
        this.registration = registration;
    }

    @Post("/plan")
    List<EntryChange> plan(@Body ClientBatch batch) {
        return applier.plan(batch);
    }

    @Post("/apply")
    ClientBatchClient.Taken apply(@Body ClientBatch batch) {
        applier.apply(batch);
        return new ClientBatchClient.Taken(batch.clients().size());
    }

    @Post("/export")
    List<AuthAdminClient.ShownClient> export() {
        return clients.fromAdmins().stream()
                .map(client -> registration.shown(client, null))
                .toList();
    }
}
