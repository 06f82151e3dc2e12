package dev.keyway.admin.catalog;

import dev.keyway.admin.api.ApiOperation;
import dev.keyway.admin.api.ApiRequests;
import dev.keyway.config.CatalogReader;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.runtime.web.JsonCodec;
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

/** Connections, routes, personas, rules and clients, as JSON in the shape of the entries of keyway.yaml. Secrets are write-only. */
@Controller("/api/v1/admin")
@Secured(CallerRoles.PUBLIC)
@Consumes(MediaType.ALL)
class CatalogEntryController {
    private final ConnectionEditor connections;
    private final RouteEditor routes;
    private final PersonaEditor personas;
    private final ClientEditor clients;
    private final JsonCodec json;
    private final ConnectionStarter starter;
    private final RuleEditor rules;

    CatalogEntryController(
            ConnectionEditor connections,
            RouteEditor routes,
            PersonaEditor personas,
            ClientEditor clients,
            JsonCodec json,
            ConnectionStarter starter,
            RuleEditor rules) {
        this.rules = rules;
        this.starter = starter;
        this.connections = connections;
        this.routes = routes;
        this.personas = personas;
        this.clients = clients;
        this.json = json;
    }

    @Get("/connections")
    @ApiOperation(
            value = "Lists connections.",
            query = {"cursor", "limit"},
            entry = "connections")
    CursorPage<JsonNode> connections(HttpRequest<?> request) {
        return page(request, connections.all());
    }

    @Post("/connections")
    @ApiOperation(
            value =
                    "Adds a connection. With \"route\": true, also adds a relay route with the same name. With \"connect\": true, also starts connecting an account.",
            body = "connections",
            entry = "connections")
    HttpResponse<JsonNode> addConnection(HttpRequest<?> request) {
        return created(request, ApiRequests.withBody(request, json, body -> {
            VersionedEntry added = connections.put(Optional.empty(), body, EditContext.of(request));
            return CatalogReader.asksToConnect(body) ? starter.start(request, added) : added;
        }));
    }

    @Get("/connections/{name}")
    @ApiOperation(value = "Shows a connection, with its ETag.", entry = "connections")
    HttpResponse<JsonNode> connection(@PathVariable String name) {
        return tagged(connections.read(name));
    }

    @Put("/connections/{name}")
    @ApiOperation(value = "Replaces a connection.", body = "connections", entry = "connections")
    HttpResponse<JsonNode> changeConnection(HttpRequest<?> request, @PathVariable String name) {
        return put(request, connections, Optional.of(name));
    }

    @Delete("/connections/{name}")
    @ApiOperation("Deletes a connection and revokes its credentials. Fails if a route uses the connection.")
    HttpResponse<?> deleteConnection(HttpRequest<?> request, @PathVariable String name) {
        return delete(request, connections, name);
    }

    @Get("/routes")
    @ApiOperation(
            value = "Lists routes.",
            query = {"cursor", "limit"},
            entry = "routes")
    CursorPage<JsonNode> routes(HttpRequest<?> request) {
        return page(request, routes.all());
    }

    @Post("/routes")
    @ApiOperation(value = "Adds a route.", body = "routes", entry = "routes")
    HttpResponse<JsonNode> addRoute(HttpRequest<?> request) {
        return put(request, routes, Optional.empty());
    }

    @Get("/routes/{slug}")
    @ApiOperation(value = "Shows a route, with its ETag.", entry = "routes")
    HttpResponse<JsonNode> route(@PathVariable String slug) {
        return tagged(routes.read(slug));
    }

    @Put("/routes/{slug}")
    @ApiOperation(value = "Replaces a route.", body = "routes", entry = "routes")
    HttpResponse<JsonNode> changeRoute(HttpRequest<?> request, @PathVariable String slug) {
        return put(request, routes, Optional.of(slug));
    }

    @Delete("/routes/{slug}")
    @ApiOperation("Deletes a route. Fails if a client lists it in its routes.")
    HttpResponse<?> deleteRoute(HttpRequest<?> request, @PathVariable String slug) {
        return delete(request, routes, slug);
    }

    @Get("/personas")
    @ApiOperation(
            value = "Lists personas.",
            query = {"cursor", "limit"},
            entry = "personas")
    CursorPage<JsonNode> personas(HttpRequest<?> request) {
        return page(request, personas.all());
    }

    @Post("/personas")
    @ApiOperation(value = "Adds a persona.", body = "personas", entry = "personas")
    HttpResponse<JsonNode> addPersona(HttpRequest<?> request) {
        return put(request, personas, Optional.empty());
    }

    @Get("/personas/{name}")
    @ApiOperation(value = "Shows a persona, with its ETag.", entry = "personas")
    HttpResponse<JsonNode> persona(@PathVariable String name) {
        return tagged(personas.read(name));
    }

    @Put("/personas/{name}")
    @ApiOperation(value = "Replaces a persona.", body = "personas", entry = "personas")
    HttpResponse<JsonNode> changePersona(HttpRequest<?> request, @PathVariable String name) {
        return put(request, personas, Optional.of(name));
    }

    @Delete("/personas/{name}")
    @ApiOperation("Deletes a persona. If no persona is left, everyone may use everything.")
    HttpResponse<?> deletePersona(HttpRequest<?> request, @PathVariable String name) {
        return delete(request, personas, name);
    }

    @Get("/rules")
    @ApiOperation(
            value = "Lists rules.",
            query = {"cursor", "limit"},
            entry = "rules")
    CursorPage<JsonNode> rules(HttpRequest<?> request) {
        return page(request, rules.all());
    }

    @Post("/rules")
    @ApiOperation(value = "Adds a rule.", body = "rules", entry = "rules")
    HttpResponse<JsonNode> addRule(HttpRequest<?> request) {
        return put(request, rules, Optional.empty());
    }

    @Get("/rules/{name}")
    @ApiOperation(value = "Shows a rule, with its ETag.", entry = "rules")
    HttpResponse<JsonNode> rule(@PathVariable String name) {
        return tagged(rules.read(name));
    }

    @Put("/rules/{name}")
    @ApiOperation(value = "Replaces a rule.", body = "rules", entry = "rules")
    HttpResponse<JsonNode> changeRule(HttpRequest<?> request, @PathVariable String name) {
        return put(request, rules, Optional.of(name));
    }

    @Delete("/rules/{name}")
    @ApiOperation("Deletes a rule.")
    HttpResponse<?> deleteRule(HttpRequest<?> request, @PathVariable String name) {
        return delete(request, rules, name);
    }

    @Post("/clients")
    @ApiOperation(
            value = "Adds a client. If Keyway generates its secret, only this response shows it.",
            body = "clients",
            entry = "clients")
    HttpResponse<JsonNode> addClient(HttpRequest<?> request) {
        return put(request, clients, Optional.empty());
    }

    @Get("/clients/{id}")
    @ApiOperation(value = "Shows a client, with its ETag.", entry = "clients")
    HttpResponse<JsonNode> client(@PathVariable String id) {
        return tagged(clients.read(id));
    }

    @Put("/clients/{id}")
    @ApiOperation(value = "Replaces a client.", body = "clients", entry = "clients")
    HttpResponse<JsonNode> changeClient(HttpRequest<?> request, @PathVariable String id) {
        return put(request, clients, Optional.of(id));
    }

    @Delete("/clients/{id}")
    @ApiOperation("Deletes a client and ends its grants.")
    HttpResponse<?> deleteClient(HttpRequest<?> request, @PathVariable String id) {
        return delete(request, clients, id);
    }

    private static CursorPage<JsonNode> page(HttpRequest<?> request, List<VersionedEntry> all) {
        return ApiRequests.page(request, all, VersionedEntry::name, VersionedEntry::shown);
    }

    private HttpResponse<JsonNode> put(HttpRequest<?> request, EntryEditor kind, Optional<String> name) {
        VersionedEntry saved =
                ApiRequests.withBody(request, json, body -> kind.put(name, body, EditContext.of(request)));
        return name.isPresent() ? tagged(saved) : created(request, saved);
    }

    private static HttpResponse<JsonNode> created(HttpRequest<?> request, VersionedEntry saved) {
        return tagged(saved)
                .status(HttpStatus.CREATED)
                .header(HttpHeaders.LOCATION, request.getPath().replaceFirst("/$", "") + "/" + saved.name());
    }

    private static HttpResponse<?> delete(HttpRequest<?> request, EntryEditor kind, String name) {
        kind.delete(name, EditContext.of(request));
        return HttpResponse.noContent();
    }

    private static MutableHttpResponse<JsonNode> tagged(VersionedEntry entry) {
        return HttpResponse.ok(entry.shown()).header(HttpHeaders.ETAG, entry.tag());
    }
}
