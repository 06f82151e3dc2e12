package dev.keyway.admin.check;

import dev.keyway.admin.access.AdminCaller;
import dev.keyway.admin.api.ApiOperation;
import dev.keyway.admin.api.ApiRequests;
import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.config.KeywayConfig;
import dev.keyway.config.ProviderPresets;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RequestReader;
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
@Secured(CallerRoles.PUBLIC)
@Consumes(MediaType.ALL)
class ConnectionCheckController {
    private final ConnectionChecker checker;
    private final ConnectionSuggester suggester;
    private final CatalogEditor catalog;
    private final JsonCodec json;
    private final ProviderPresets presets;

    ConnectionCheckController(
            ConnectionChecker checker,
            ConnectionSuggester suggester,
            CatalogEditor catalog,
            JsonCodec json,
            KeywayConfig config) {
        this.checker = checker;
        this.suggester = suggester;
        this.catalog = catalog;
        this.json = json;
        this.presets = config.presets();
    }

    @Post("/connections/{name}/check")
    @ApiOperation(
            value = "Checks a connection stage by stage, from reaching the server to listing its tools.",
            query = "subject")
    CheckReport check(HttpRequest<?> request, @PathVariable String name) {
        Connection connection = catalog.connection(name);
        Optional<String> own =
                Optional.ofNullable(AdminCaller.of(request).person()).map(Subject::id);
        return checker.run(
                connection, ApiRequests.subject(request, connection).or(() -> own), RequestReader.adminCause(request));
    }

    @Post("/discover")
    @ApiOperation(
            value = "Suggests connection settings for the url in the request body. Stores nothing.",
            body = "connections")
    ConnectionSuggester.Proposal discover(HttpRequest<?> request) {
        return ApiRequests.withBody(
                request, json, body -> suggester.of(body.text("url").orElse(""), Optional.empty()));
    }

    @Get("/presets")
    @ApiOperation(
            value = "Lists the presets that you can use in auth.provider.",
            query = {"cursor", "limit"})
    CursorPage<String> presets(HttpRequest<?> request) {
        return ApiRequests.page(request, presets.names(), Function.identity(), Function.identity());
    }
}
