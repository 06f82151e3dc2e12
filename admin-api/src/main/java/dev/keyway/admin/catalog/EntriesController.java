package dev.keyway.admin.catalog;

import dev.keyway.admin.Queries;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.Listing;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.GrantType;
import dev.keyway.runtime.config.ConnectionEntry;
import dev.keyway.runtime.config.KeywayConfig;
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
import io.micronaut.json.tree.JsonNode;
import io.micronaut.security.annotation.Secured;
import java.net.URI;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Connections and routes, as JSON in the shape of the entries of keyway.yaml. Secrets are write-only. */
@Controller("/api/v1/admin")
@Secured(Callers.PUBLIC)
@Consumes(MediaType.ALL)
class EntriesController {

    private final CatalogEdits edits;
    private final CatalogStore store;
    private final ConnectionRows connections;
    private final RouteRows routes;
    private final Json json;
    private final String publicUrl;

    EntriesController(
            CatalogEdits edits,
            CatalogStore store,
            ConnectionRows connections,
            RouteRows routes,
            Json json,
            KeywayConfig config) {
        this.edits = edits;
        this.store = store;
        this.connections = connections;
        this.routes = routes;
        this.json = json;
        this.publicUrl = config.publicUrl();
    }

    @Get("/connections")
    Listing<JsonNode> connections(HttpRequest<?> request) {
        return Queries.page(request, connections.findAll(), ConnectionRows.Row::name, this::shown);
    }

    @Post("/connections")
    HttpResponse<JsonNode> addConnection(HttpRequest<?> request) {
        ConnectionRows.Row row =
                Queries.withBody(request, json, body -> edits.addConnection(body, CatalogStore.Editor.of(request)));
        return HttpResponse.created(shown(row), URI.create("/api/v1/admin/connections/" + row.name()));
    }

    @Get("/connections/{name}")
    JsonNode connection(@PathVariable String name) {
        return shown(edits.connectionRow(name));
    }

    @Put("/connections/{name}")
    JsonNode changeConnection(HttpRequest<?> request, @PathVariable String name) {
        return shown(Queries.withBody(
                request, json, body -> edits.changeConnection(name, body, CatalogStore.Editor.of(request))));
    }

    @Delete("/connections/{name}")
    HttpResponse<?> deleteConnection(HttpRequest<?> request, @PathVariable String name) {
        edits.emptyConnection(name);
        edits.deleteConnection(name, CatalogStore.Editor.of(request));
        return HttpResponse.noContent();
    }

    @Get("/routes")
    Listing<ShownRoute> routes(HttpRequest<?> request) {
        return Queries.page(request, routes.findAll(), RouteRows.Row::slug, this::shownRoute);
    }

    @Post("/routes")
    HttpResponse<ShownRoute> addRoute(HttpRequest<?> request) {
        RouteRows.Row row = Queries.withBody(
                request, json, body -> edits.putRoute(Optional.empty(), body, CatalogStore.Editor.of(request)));
        return HttpResponse.created(shownRoute(row), URI.create("/api/v1/admin/routes/" + row.slug()));
    }

    @Get("/routes/{slug}")
    ShownRoute route(@PathVariable String slug) {
        return shownRoute(edits.routeRow(slug));
    }

    @Put("/routes/{slug}")
    ShownRoute changeRoute(HttpRequest<?> request, @PathVariable String slug) {
        return shownRoute(Queries.withBody(
                request, json, body -> edits.putRoute(Optional.of(slug), body, CatalogStore.Editor.of(request))));
    }

    @Delete("/routes/{slug}")
    HttpResponse<?> deleteRoute(HttpRequest<?> request, @PathVariable String slug) {
        edits.deleteRoute(slug, CatalogStore.Editor.of(request));
        return HttpResponse.noContent();
    }

    /** What was written, and beside it what an operator needs to know. */
    private JsonNode shown(ConnectionRows.Row row) {
        Connection connection = store.connection(row);
        Map<String, JsonNode> shown = new LinkedHashMap<>(Map.of("name", JsonNode.from(row.name())));
        json.fields(row.written())
                .orElseThrow()
                .node()
                .entries()
                .forEach(entry -> shown.put(entry.getKey(), entry.getValue()));
        shown.put("source", JsonNode.from(CatalogStore.source(row.fromFile())));
        shown.put("secrets", JsonNode.from(List.copyOf(row.secrets())));
        if (connection.mode().isOAuth() && connection.settings().grant() == GrantType.AUTHORIZATION_CODE) {
            shown.put("redirect_uri", JsonNode.from(connection.redirectUri(publicUrl)));
        }
        shown.put("warnings", JsonNode.from(ConnectionEntry.warnings(connection)));
        return JsonNode.createObjectNode(shown);
    }

    private ShownRoute shownRoute(RouteRows.Row row) {
        return ShownRoute.of(store.route(row), row.fromFile());
    }
}
