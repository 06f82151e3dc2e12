package dev.keyway.admin.pinning;

import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.catalog.ToolPinsClient;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;
import java.util.List;

/** Serves {@link ToolPinsClient}. */
@Controller("/internal/pins/{connection}")
@Secured(CallerRoles.PROXY)
class InternalPinsController {
    private final ToolPinStore pins;
    private final CatalogEditor catalog;

    InternalPinsController(ToolPinStore pins, CatalogEditor catalog) {
        this.pins = pins;
        this.catalog = catalog;
    }

    @Get
    ToolPinsClient.Pins pins(@PathVariable String connection) {
        return pins.of(connection);
    }

    @Get("/annotations")
    List<ToolPinsClient.Annotations> annotations(@PathVariable String connection) {
        return pins.annotations(connection);
    }

    @Post
    ToolPinsClient.Pins report(@PathVariable String connection, @Body ToolPinsClient.Sighting sighting) {
        return pins.record(catalog.connection(connection).name(), sighting);
    }
}
