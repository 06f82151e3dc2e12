package dev.keyway.admin.catalog;

import dev.keyway.admin.Queries;
import dev.keyway.admin.openapi.Described;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.Listing;
import dev.keyway.runtime.web.Json;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Put;
import io.micronaut.json.tree.JsonNode;
import io.micronaut.security.annotation.Secured;
import java.util.List;
import java.util.Optional;

/** Connections, routes, personas and clients, as JSON in the shape of the entries of keyway.yaml. Secrets are write-only. */
@Controller("/api/v1/admin")
@Secured(Callers.PUBLIC)
@Consumes(MediaType.ALL)
class EntriesController {
    private final ConnectionEntries connections;
    private final RouteEntries routes;
    private final PersonaEdits personas;
    private final ClientEdits clients;
    private final Json json;

    EntriesController(
            ConnectionEntries connections, RouteEntries routes, PersonaEdits personas, ClientEdits clients, Json json) {
        this.connections = connections;
        this.routes = routes;
        this.personas = personas;
        this.clients = clients;
        this.json = json;
    }

    @Get("/connections")
    @Described(
            value = "Lists connections.",
            query = {"cursor", "limit"},
            entry = "connections")
    Listing<JsonNode> connections(HttpRequest<?> request) {
        return page(request, connections.all());
    }

    @Post("/connections")
    @Described(
            value = "Adds a connection. With \"route\": true, also adds a relay route with the same name.",
            body = "connections",
            entry = "connections")
    HttpResponse<JsonNode> addConnection(HttpRequest<?> request) {
        return put(request, connections, Optional.empty());
    }

    @Get("/connections/{name}")
    @Described(value = "Shows a connection, with its ETag.", entry = "connections")
    HttpResponse<JsonNode> connection(@PathVariable String name) {
        return tagged(connections.read(name));
    }

    @Put("/connections/{name}")
    @Described(value = "Replaces a connection.", body = "connections", entry = "connections")
    HttpResponse<JsonNode> changeConnection(HttpRequest<?> request, @PathVariable String name) {
        return put(request, connections, Optional.of(name));
    }

    @Delete("/connections/{name}")
    @Described("Deletes a connection and revokes its credentials. Fails if a route uses the connection.")
    HttpResponse<?> deleteConnection(HttpRequest<?> request, @PathVariable String name) {
        return delete(request, connections, name);
    }

    @Get("/routes")
    @Described(
            value = "Lists routes.",
            query = {"cursor", "limit"},
            entry = "routes")
    Listing<JsonNode> routes(HttpRequest<?> request) {
        return page(request, routes.all());
    }

    @Post("/routes")
    @Described(value = "Adds a route.", body = "routes", entry = "routes")
    HttpResponse<JsonNode> addRoute(HttpRequest<?> request) {
        return put(request, routes, Optional.empty());
    }

    @Get("/routes/{slug}")
    @Described(value = "Shows a route, with its ETag.", entry = "routes")
    HttpResponse<JsonNode> route(@PathVariable String slug) {
        return tagged(routes.read(slug));
    }

    @Put("/routes/{slug}")
    @Described(value = "Replaces a route.", body = "routes", entry = "routes")
    HttpResponse<JsonNode> changeRoute(HttpRequest<?> request, @PathVariable String slug) {
        return put(request, routes, Optional.of(slug));
    }

    @Delete("/routes/{slug}")
    @Described("Deletes a route. Fails if a client lists it in its routes.")
    HttpResponse<?> deleteRoute(HttpRequest<?> request, @PathVariable String slug) {
        return delete(request, routes, slug);
    }

    @Get("/personas")
    @Described(
            value = "Lists personas.",
            query = {"cursor", "limit"},
            entry = "personas")
    Listing<JsonNode> personas(HttpRequest<?> request) {
        return page(request, personas.all());
    }

    @Post("/personas")
    @Described(value = "Adds a persona.", body = "personas", entry = "personas")
    HttpResponse<JsonNode> addPersona(HttpRequest<?> request) {
        return put(request, personas, Optional.empty());
    }

    @Get("/personas/{name}")
    @Described(value = "Shows a persona, with its ETag.", entry = "personas")
    HttpResponse<JsonNode> persona(@PathVariable String name) {
        return tagged(personas.read(name));
    }

    @Put("/personas/{name}")
    @Described(value = "Replaces a persona.", body = "personas", entry = "personas")
    HttpResponse<JsonNode> changePersona(HttpRequest<?> request, @PathVariable String name) {
        return put(request, personas, Optional.of(name));
    }

    @Delete("/personas/{name}")
    @Described("Deletes a persona. If no persona is left, everyone may use everything.")
    HttpResponse<?> deletePersona(HttpRequest<?> request, @PathVariable String name) {
        return delete(request, personas, name);
    }

    @Post("/clients")
    @Described(
            value = "Adds a client. If Keyway generates its secret, only this response shows it.",
            body = "clients",
            entry = "clients")
    HttpResponse<JsonNode> addClient(HttpRequest<?> request) {
        return put(request, clients, Optional.empty());
    }

    @Get("/clients/{id}")
    @Described(value = "Shows a client, with its ETag.", entry = "clients")
    HttpResponse<JsonNode> client(@PathVariable String id) {
        return tagged(clients.read(id));
    }

    @Put("/clients/{id}")
    @Described(value = "Replaces a client.", body = "clients", entry = "clients")
    HttpResponse<JsonNode> changeClient(HttpRequest<?> request, @PathVariable String id) {
        return put(request, clients, Optional.of(id));
    }

    @Delete("/clients/{id}")
    @Described("Deletes a client and ends its grants.")
    HttpResponse<?> deleteClient(HttpRequest<?> request, @PathVariable String id) {
        return delete(request, clients, id);
    }

    private static Listing<JsonNode> page(HttpRequest<?> request, List<Entry> all) {
        return Queries.page(request, all, Entry::name, Entry::shown);
    }

    private HttpResponse<JsonNode> put(HttpRequest<?> request, Entries kind, Optional<String> name) {
        Entry saved = Queries.withBody(request, json, body -> kind.put(name, body, Editor.of(request)));
        return name.isPresent()
                ? tagged(saved)
                : tagged(saved)
                        .status(HttpStatus.CREATED)
                        .header(HttpHeaders.LOCATION, request.getPath().replaceFirst("/$", "") + "/" + saved.name());
    }

    private static HttpResponse<?> delete(HttpRequest<?> request, Entries kind, String name) {
        kind.delete(name, Editor.of(request));
        return HttpResponse.noContent();
    }

    private static MutableHttpResponse<JsonNode> tagged(Entry entry) {
        return HttpResponse.ok(entry.shown()).header(HttpHeaders.ETAG, entry.tag());
    }
}
