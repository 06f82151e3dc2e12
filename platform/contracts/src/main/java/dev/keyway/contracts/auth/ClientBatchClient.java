package dev.keyway.contracts.auth;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.event.EntryChange;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.client.annotation.Client;
import io.micronaut.serde.annotation.Serdeable;
import java.util.List;

/** What the admin-api asks of the auth-server in order to apply or export a whole catalog. */
@Client(id = CallerRoles.AUTH_SERVER, path = "/internal/admin/client-batch")
public interface ClientBatchClient {
    /** Changes nothing. A 409 is a problem document meant for the operator. */
    @Post("/plan")
    List<EntryChange> plan(@Body ClientBatch batch);

    /** In one transaction. It may be repeated. */
    @Post("/apply")
    Taken apply(@Body ClientBatch batch);

    /** Those that an admin has registered, in the order of their ids. */
    @Post("/export")
    List<AuthAdminClient.ShownClient> export();

    @Serdeable
    record Taken(int clients) {}
}
