package dev.keyway.contracts.catalog;

import dev.keyway.contracts.CallerRoles;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.client.annotation.Client;

/** The admin-api's internal API. */
@Client(id = CallerRoles.ADMIN_API)
public interface CatalogClient {
    @Get("/internal/catalog")
    Catalog catalog();
}
