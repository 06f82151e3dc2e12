package dev.keyway.admin.catalog;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.security.annotation.Secured;

/** Serves {@link CatalogClient}. */
@Controller("/internal/catalog")
@Secured({CallerRoles.PROXY, CallerRoles.AUTH_SERVER, CallerRoles.UPSTREAM_CONNECTOR})
class InternalCatalogController {
    private final CatalogStore store;
    private final FileCatalogLoader file;

    InternalCatalogController(CatalogStore store, FileCatalogLoader file) {
        this.store = store;
        this.file = file;
    }

    @Get
    Catalog catalog() {
        // Until then the database may still hold a route that the operator has removed.
        if (!file.isLoaded()) {
            throw RefusalException.unavailable("The catalog is still being loaded from keyway.yaml.");
        }
        return store.read();
    }
}
