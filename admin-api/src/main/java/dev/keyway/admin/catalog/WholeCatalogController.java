package dev.keyway.admin.catalog;

import dev.keyway.admin.api.ApiOperation;
import dev.keyway.admin.api.ApiRequests;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.json.tree.JsonNode;
import io.micronaut.security.annotation.Secured;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/** The catalog as one document, and how the server's own keyway.yaml stands. */
@Controller("/api/v1/admin")
@Secured(CallerRoles.PUBLIC)
@Consumes(MediaType.ALL)
class WholeCatalogController {
    /** Describes the body of an apply for the OpenAPI document. */
    record Sections(
            List<JsonNode> connections,
            List<JsonNode> routes,
            List<JsonNode> personas,
            List<JsonNode> rules,
            List<JsonNode> clients) {}

    private final CatalogApplier applier;
    private final CatalogExporter exporter;
    private final FileCatalogLoader file;
    private final JsonCodec json;

    WholeCatalogController(CatalogApplier applier, CatalogExporter exporter, FileCatalogLoader file, JsonCodec json) {
        this.applier = applier;
        this.exporter = exporter;
        this.file = file;
        this.json = json;
    }

    @Post("/apply")
    @ApiOperation(
            value =
                    "Applies connections, routes, personas, rules and clients all together or not at all, and returns the changes. With dry_run=true, changes nothing. With prune=true, also deletes what an earlier apply created and the body leaves out. With adopt=true, the entries that come from keyway.yaml stay when they are removed there.",
            query = {"dry_run", "prune", "adopt"},
            request = Sections.class)
    CatalogApplier.Outcome apply(HttpRequest<?> request) {
        FormParameters query = ApiRequests.of(request, "dry_run", "prune", "adopt");
        // A parameter without a value counts as absent elsewhere. Here a bare ?dry_run must not apply the catalog.
        if (!Objects.toString(request.getUri().getRawQuery(), "").matches("(\\w+=(true|false)&?){0,3}")) {
            throw RefusalException.badRequest("Give dry_run, prune and adopt the value true or false.");
        }
        CatalogApplier.Options options =
                new CatalogApplier.Options(isSet(query, "dry_run"), isSet(query, "prune"), isSet(query, "adopt"));
        return ApiRequests.withBody(request, json, body -> applier.apply(body, options, EditContext.of(request)));
    }

    private static boolean isSet(FormParameters query, String name) {
        return query.optional(name).equals(Optional.of("true"));
    }

    @Get("/export")
    @ApiOperation(
            "Returns all connections, routes, personas, rules and admins' clients as a body for apply, without secrets.")
    CatalogExporter.Export export() {
        return exporter.export();
    }

    @Get("/config-file")
    @ApiOperation("Says why the last change of keyway.yaml is not applied, and which changed keys need a restart.")
    ConfigFileStatus configFile() {
        return file.status();
    }
}
