package dev.keyway.admin.tools;

import dev.keyway.admin.Queries;
import dev.keyway.admin.catalog.CatalogEdits;
import dev.keyway.admin.openapi.Described;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.Listing;
import dev.keyway.runtime.web.Requests;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;

/** A connection's tools as the proxies have seen them, and the approval of those that differ. */
@Controller("/api/v1/admin/connections/{name}/tools")
@Secured(Callers.PUBLIC)
@Consumes(MediaType.ALL)
class ToolsController {

    private final ToolPins pins;
    private final PinRows rows;
    private final CatalogEdits catalog;
    private final Definitions definitions;

    ToolsController(ToolPins pins, PinRows rows, CatalogEdits catalog, Definitions definitions) {
        this.pins = pins;
        this.rows = rows;
        this.catalog = catalog;
        this.definitions = definitions;
    }

    @Get
    @Described(
            value = "Lists every tool definition that Keyway has seen on this connection.",
            query = {"cursor", "limit"})
    Listing<Definitions.Shown> list(HttpRequest<?> request, @PathVariable String name) {
        return Queries.page(
                request,
                rows.known(catalog.connection(name).name()),
                known -> known.name() + "." + known.fingerprint(),
                known -> definitions.of(name, known.fingerprint()));
    }

    /** By fingerprint, so that what is approved is what was read. */
    @Post("/{fingerprint}/approve")
    @Described("Approves a tool definition.")
    Definitions.Shown approve(HttpRequest<?> request, @PathVariable String name, @PathVariable String fingerprint) {
        pins.approve(catalog.connection(name).name(), fingerprint, Requests.adminCause(request));
        return definitions.of(name, fingerprint);
    }

    @Delete("/{fingerprint}")
    @Described("Deletes a stored tool definition, and its approval if it has one.")
    HttpResponse<?> forget(HttpRequest<?> request, @PathVariable String name, @PathVariable String fingerprint) {
        pins.forget(catalog.connection(name).name(), fingerprint, Requests.adminCause(request));
        return HttpResponse.noContent();
    }
}
