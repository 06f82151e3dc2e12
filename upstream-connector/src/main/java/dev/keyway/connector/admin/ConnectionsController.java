package dev.keyway.connector.admin;

import dev.keyway.connector.credential.Ledger;
import dev.keyway.connector.discovery.Discovery;
import dev.keyway.connector.provider.ConfiguredSecrets;
import dev.keyway.connector.registration.Clients;
import dev.keyway.connector.upkeep.Removals;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.outbox.Outbox;
import dev.keyway.runtime.web.Requests;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Put;
import io.micronaut.security.annotation.Secured;

/** The connection calls of {@link ConnectorAdminClient}. */
@Controller("/internal/admin/connections/{name}")
@Secured(Callers.ADMIN_API)
class ConnectionsController {
    private final CatalogCache catalog;
    private final ConfiguredSecrets configured;
    private final Ledger ledger;
    private final Removals removals;
    private final Clients clients;
    private final Discovery discovery;
    private final Outbox outbox;

    ConnectionsController(
            CatalogCache catalog,
            ConfiguredSecrets configured,
            Ledger ledger,
            Removals removals,
            Clients clients,
            Discovery discovery,
            Outbox outbox) {
        this.catalog = catalog;
        this.configured = configured;
        this.ledger = ledger;
        this.removals = removals;
        this.clients = clients;
        this.discovery = discovery;
        this.outbox = outbox;
    }

    @Put("/secrets")
    ConnectorAdminClient.Stored storeSecrets(String name, @Body ConnectorAdminClient.SecretsUpdate update) {
        boolean changed = configured.store(name, update);
        if (changed) {
            ledger.startAfresh(name);
        }
        return new ConnectorAdminClient.Stored(changed);
    }

    @Post("/purge")
    ConnectorAdminClient.Stored purge(HttpRequest<?> request, String name) {
        removals.purge(name, Requests.adminCause(request));
        return new ConnectorAdminClient.Stored(true);
    }

    @Post("/reset-client")
    ConnectorAdminClient.Stored resetClient(HttpRequest<?> request, String name) {
        clients.reset(name);
        catalog.connection(name).ifPresent(discovery::forget);
        outbox.record(
                EventType.CATALOG_CHANGED,
                EventData.by(Requests.cause(request).actor(), Requests.adminCause(request))
                        .connection(name)
                        .reason("client_reset"));
        return new ConnectorAdminClient.Stored(true);
    }
}
