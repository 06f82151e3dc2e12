package dev.keyway.admin.catalog;

import dev.keyway.admin.Queries;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.Listing;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.runtime.web.Json;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Put;
import io.micronaut.security.annotation.Secured;
import io.micronaut.serde.annotation.Serdeable;
import java.net.URI;
import java.util.List;
import java.util.Optional;

/** Personas, as JSON in the shape of the entries of keyway.yaml. */
@Controller("/api/v1/admin/personas")
@Secured(Callers.PUBLIC)
@Consumes(MediaType.ALL)
class PersonasController {
    @Serdeable
    record Shown(String name, List<String> groups, List<String> allow, List<String> deny, String source) {}

    private final PersonaEdits edits;
    private final PersonaRows rows;
    private final Json json;

    PersonasController(PersonaEdits edits, PersonaRows rows, Json json) {
        this.edits = edits;
        this.rows = rows;
        this.json = json;
    }

    @Get
    Listing<Shown> list(HttpRequest<?> request) {
        return Queries.page(request, rows.findAll(), PersonaRows.Row::name, this::shown);
    }

    @Post
    HttpResponse<Shown> add(HttpRequest<?> request) {
        Shown added = put(request, Optional.empty());
        return HttpResponse.created(added, URI.create("/api/v1/admin/personas/" + added.name()));
    }

    @Get("/{name}")
    Shown one(@PathVariable String name) {
        return shown(edits.row(name));
    }

    @Put("/{name}")
    Shown change(HttpRequest<?> request, @PathVariable String name) {
        return put(request, Optional.of(name));
    }

    @Delete("/{name}")
    HttpResponse<?> delete(HttpRequest<?> request, @PathVariable String name) {
        edits.delete(name, CatalogStore.Editor.of(request));
        return HttpResponse.noContent();
    }

    private Shown put(HttpRequest<?> request, Optional<String> name) {
        return shown(Queries.withBody(request, json, body -> edits.put(name, body, CatalogStore.Editor.of(request))));
    }

    private Shown shown(PersonaRows.Row row) {
        Persona persona = json.read(row.effective(), Persona.class);
        return new Shown(
                persona.name(), persona.groups(), persona.allow(), persona.deny(), CatalogStore.source(row.fromFile()));
    }
}
