package dev.keyway.admin.tools;

import dev.keyway.admin.catalog.CatalogEdits;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.catalog.PinsClient;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;

/** Serves {@link PinsClient}. */
@Controller("/internal/pins/{connection}")
@Secured(Callers.PROXY)
class PinsController {
    private final ToolPins pins;
    private final CatalogEdits catalog;

    PinsController(ToolPins pins, CatalogEdits catalog) {
        this.pins = pins;
        this.catalog = catalog;
    }

    @Get
    PinsClient.Pins pins(@PathVariable String connection) {
        return pins.of(connection);
    }

    @Post
    PinsClient.Pins report(@PathVariable String connection, @Body PinsClient.Sighting sighting) {
        return pins.record(catalog.connection(connection).name(), sighting);
    }
}
