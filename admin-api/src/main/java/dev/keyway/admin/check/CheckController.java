package dev.keyway.admin.check;

import dev.keyway.admin.Queries;
import dev.keyway.admin.access.Visitor;
import dev.keyway.admin.catalog.CatalogEdits;
import dev.keyway.admin.openapi.Described;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.Listing;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.config.Presets;
import dev.keyway.runtime.web.Json;
import dev.keyway.runtime.web.Requests;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;
import java.util.Optional;
import java.util.function.Function;

/** Finding out about an upstream. */
@Controller("/api/v1/admin")
@Secured(Callers.PUBLIC)
@Consumes(MediaType.ALL)
class CheckController {
    private final Checks checks;
    private final Proposals proposals;
    private final CatalogEdits catalog;
    private final Json json;
    private final Presets presets;

    CheckController(Checks checks, Proposals proposals, CatalogEdits catalog, Json json, KeywayConfig config) {
        this.checks = checks;
        this.proposals = proposals;
        this.catalog = catalog;
        this.json = json;
        this.presets = config.presets();
    }

    @Post("/connections/{name}/check")
    @Described(
            value = "Checks a connection stage by stage, from reaching the server to listing its tools.",
            query = "subject")
    Report check(HttpRequest<?> request, @PathVariable String name) {
        Connection connection = catalog.connection(name);
        Optional<String> own = Optional.ofNullable(Visitor.of(request).person()).map(Subject::id);
        return checks.run(connection, Queries.subject(request, connection).or(() -> own), Requests.adminCause(request));
    }

    @Post("/discover")
    @Described(
            value = "Suggests connection settings for the url in the request body. Stores nothing.",
            body = "connections")
    Proposals.Proposal discover(HttpRequest<?> request) {
        return Queries.withBody(
                request, json, body -> proposals.of(body.text("url").orElse(""), Optional.empty()));
    }

    @Get("/presets")
    @Described(
            value = "Lists the presets that you can use in auth.provider.",
            query = {"cursor", "limit"})
    Listing<String> presets(HttpRequest<?> request) {
        return Queries.page(request, presets.names(), Function.identity(), Function.identity());
    }
}
