package dev.keyway.connector.admin;

import dev.keyway.connector.credential.CredentialLedger;
import dev.keyway.connector.discovery.ProviderDiscovery;
import dev.keyway.connector.provider.ConfiguredSecrets;
import dev.keyway.connector.registration.OAuthClientSelector;
import dev.keyway.connector.upkeep.CredentialRemover;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.database.outbox.Outbox;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.web.RequestReader;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Put;
import io.micronaut.security.annotation.Secured;

/** The connection calls of {@link ConnectorAdminClient}. */
@Controller("/internal/admin/connections/{name}")
@Secured(CallerRoles.ADMIN_API)
class InternalConnectionsController {
    private final CatalogCache catalog;
    private final ConfiguredSecrets configured;
    private final CredentialLedger ledger;
    private final CredentialRemover remover;
    private final OAuthClientSelector clients;
    private final ProviderDiscovery discovery;
    private final Outbox outbox;

    InternalConnectionsController(
            CatalogCache catalog,
            ConfiguredSecrets configured,
            CredentialLedger ledger,
            CredentialRemover remover,
            OAuthClientSelector clients,
            ProviderDiscovery discovery,
            Outbox outbox) {
        this.catalog = catalog;
        this.configured = configured;
        this.ledger = ledger;
        this.remover = remover;
        this.clients = clients;
        this.discovery = discovery;
        this.outbox = outbox;
    }

    @Put("/secrets")
    ConnectorAdminClient.Stored storeSecrets(String name, @Body ConnectorAdminClient.SecretsUpdate update) {
        ledger.track(name);
        boolean changed = configured.store(name, update);
        if (changed) {
            ledger.startAfresh(name);
        }
        return new ConnectorAdminClient.Stored(changed);
    }

    @Post("/secrets/compare")
    ConnectorAdminClient.Stored compareSecrets(String name, @Body ConnectorAdminClient.SecretsUpdate update) {
        return new ConnectorAdminClient.Stored(
                configured.changedBy(name, update).isPresent());
    }

    @Put("/secrets/staged/{revision}")
    ConnectorAdminClient.Stored stageSecrets(
            String name, long revision, @Body ConnectorAdminClient.SecretsUpdate update) {
        return new ConnectorAdminClient.Stored(configured.stage(name, revision, update));
    }

    @Post("/secrets/staged/{revision}/promote")
    ConnectorAdminClient.Stored promoteSecrets(String name, long revision) {
        ledger.track(name);
        boolean changed = configured.promote(name, revision);
        ledger.startAfresh(name); // also when it is repeated: the first attempt may have ended before this
        return new ConnectorAdminClient.Stored(changed);
    }

    @Post("/purge")
    ConnectorAdminClient.Stored purge(HttpRequest<?> request, String name) {
        remover.purge(name, RequestReader.adminCause(request));
        return new ConnectorAdminClient.Stored(true);
    }

    @Post("/reset-client")
    ConnectorAdminClient.Stored resetClient(HttpRequest<?> request, String name) {
        clients.reset(name);
        catalog.connection(name).ifPresent(discovery::forget);
        outbox.record(
                EventType.CATALOG_CHANGED,
                EventData.by(RequestReader.cause(request).actor(), RequestReader.adminCause(request))
                        .connection(name)
                        .reason("client_reset"));
        return new ConnectorAdminClient.Stored(true);
    }
}
