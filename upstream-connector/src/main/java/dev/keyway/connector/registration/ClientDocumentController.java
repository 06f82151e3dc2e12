package dev.keyway.connector.registration;

import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.catalog.ClientAuthMethod;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.security.annotation.Secured;
import java.util.List;

/** Keyway's client ID metadata documents. A provider reads one in place of a registration. */
@Controller("/.well-known/oauth-client")
@Secured(CallerRoles.PUBLIC)
class ClientDocumentController {
    private final CatalogCache catalog;
    private final KeywayConfig config;

    ClientDocumentController(CatalogCache catalog, KeywayConfig config) {
        this.catalog = catalog;
        this.config = config;
    }

    @Get("/{name}")
    OwnClientMetadata document(@PathVariable String name) {
        Connection connection = catalog.connection(name)
                .filter(found ->
                        found.mode().isOAuth() && found.settings().client().id() == null)
                .orElseThrow(
                        () -> RefusalException.notFound("No connection of that name uses a client metadata document."));
        return OwnClientMetadata.of(
                OwnClientMetadata.documentUrl(connection, config.publicUrl()),
                connection,
                config,
                ClientAuthMethod.NONE,
                true,
                List.of());
    }
}
