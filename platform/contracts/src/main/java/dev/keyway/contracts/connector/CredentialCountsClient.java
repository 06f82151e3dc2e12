package dev.keyway.contracts.connector;

import dev.keyway.contracts.CallerRoles;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.client.annotation.Client;
import io.micronaut.serde.annotation.Serdeable;
import java.util.List;

/** Asks the upstream-connector how many people are connected. */
@Client(id = CallerRoles.UPSTREAM_CONNECTOR, path = "/internal/admin")
public interface CredentialCountsClient {
    /** For each connection at which people have accounts of their own. */
    @Get("/credentials/counts")
    List<ConnectedCount> connected();

    @Serdeable
    record ConnectedCount(String connection, long people) {}
}
