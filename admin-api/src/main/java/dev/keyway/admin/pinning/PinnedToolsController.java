package dev.keyway.admin.pinning;

import dev.keyway.admin.api.ApiOperation;
import dev.keyway.admin.api.ApiRequests;
import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.runtime.web.RequestReader;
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
@Secured(CallerRoles.PUBLIC)
@Consumes(MediaType.ALL)
class PinnedToolsController {

    private final ToolPinStore pins;
    private final ToolPinRepository rows;
    private final CatalogEditor catalog;
    private final ToolDefinitionDiffs diffs;

    PinnedToolsController(ToolPinStore pins, ToolPinRepository rows, CatalogEditor catalog, ToolDefinitionDiffs diffs) {
        this.pins = pins;
        this.rows = rows;
        this.catalog = catalog;
        this.diffs = diffs;
    }

    @Get
    @ApiOperation(
            value = "Lists every tool definition that Keyway has seen on this connection.",
            query = {"cursor", "limit"})
    CursorPage<ToolDefinitionDiffs.Shown> list(HttpRequest<?> request, @PathVariable String name) {
        return ApiRequests.page(
                request,
                rows.known(catalog.connection(name).name()),
                known -> known.name() + "." + known.fingerprint(),
                known -> diffs.of(name, known.fingerprint()));
    }

    /** By fingerprint, so that what is approved is what was read. */
    @Post("/{fingerprint}/approve")
    @ApiOperation("Approves a tool definition.")
    ToolDefinitionDiffs.Shown approve(
            HttpRequest<?> request, @PathVariable String name, @PathVariable String fingerprint) {
        pins.approve(catalog.connection(name).name(), fingerprint, RequestReader.adminCause(request));
        return diffs.of(name, fingerprint);
    }

    @Delete("/{fingerprint}")
    @ApiOperation("Deletes a stored tool definition, and its approval if it has one.")
    HttpResponse<?> forget(HttpRequest<?> request, @PathVariable String name, @PathVariable String fingerprint) {
        pins.forget(catalog.connection(name).name(), fingerprint, RequestReader.adminCause(request));
        return HttpResponse.noContent();
    }
}
