package dev.keyway.admin.registry;

import dev.keyway.admin.api.ApiRequests;
import dev.keyway.admin.events.EventFilterParser;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.RefusalException;
import dev.keyway.runtime.web.RequestReader;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Error;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.security.annotation.Secured;
import io.micronaut.serde.annotation.Serdeable;
import java.time.Instant;
import java.util.List;
import java.util.Locale;

/** The reading half of the MCP Registry's API. It ignores parameters that it does not know, since that API gains some. */
@Controller("/v0.1/servers")
@Secured(CallerRoles.PUBLIC)
class RegistryController {
    private static final String LATEST = "latest";

    @Serdeable
    record ServerList(List<RegistryEntry> servers, Metadata metadata) {}

    @Serdeable
    record Metadata(int count, @Nullable String nextCursor) {}

    @Serdeable
    record Failure(String error) {}

    private final RouteRegistry registry;
    private final KeywayConfig config;

    RegistryController(RouteRegistry registry, KeywayConfig config) {
        this.registry = registry;
        this.config = config;
    }

    @Get
    HttpResponse<ServerList> list(HttpRequest<?> request) {
        List<RegistryEntry> all = entries(request);
        FormParameters query = FormParameters.ofQuery(request);
        String after = query.optional("cursor").orElse("");
        String search = query.optional("search").orElse("").toLowerCase(Locale.ROOT);
        boolean knownVersion = isKnown(query.optional("version").orElse(LATEST));
        Instant since = query.optional("updated_since")
                .map(text -> EventFilterParser.time("The parameter updated_since", text))
                .orElse(Instant.EPOCH);
        List<RegistryEntry> found = all.stream()
                .filter(entry -> knownVersion && entry.slug().compareTo(after) > 0)
                .filter(entry -> entry.server().name().toLowerCase(Locale.ROOT).contains(search))
                .filter(entry -> !entry.meta().official().updatedAt().isBefore(since))
                .toList();
        CursorPage<RegistryEntry> page =
                CursorPage.of(found, ApiRequests.limit(query), RegistryEntry::slug, entry -> entry);
        return withCors(HttpResponse.ok(
                new ServerList(page.items(), new Metadata(page.items().size(), page.nextCursor()))));
    }

    /** The slash in the name should be escaped, but some load balancers decode it. */
    @Get("/{+name}/versions")
    HttpResponse<ServerList> versions(HttpRequest<?> request, @PathVariable String name) {
        return withCors(HttpResponse.ok(new ServerList(List.of(entry(request, name)), new Metadata(1, null))));
    }

    @Get("/{+name}/versions/{version}")
    HttpResponse<RegistryEntry> version(
            HttpRequest<?> request, @PathVariable String name, @PathVariable String version) {
        RegistryEntry entry = entry(request, name);
        if (!isKnown(version)) {
            throw RefusalException.notFound("The server has only the version " + RegistryEntry.VERSION + ".");
        }
        return withCors(HttpResponse.ok(entry));
    }

    @Error(RefusalException.class)
    HttpResponse<Failure> refused(RefusalException refusal) {
        return withCors(HttpResponse.status(refusal.status()).body(new Failure(refusal.getMessage())));
    }

    private RegistryEntry entry(HttpRequest<?> request, String name) {
        return entries(request).stream()
                .filter(entry -> entry.server().name().equals(name))
                .findFirst()
                .orElseThrow(() -> RefusalException.notFound("No server has this name. GET /v0.1/servers lists them."));
    }

    private List<RegistryEntry> entries(HttpRequest<?> request) {
        if (!config.registry().enabled()) {
            throw RefusalException.notFound("The registry is off. Turn it on with registry.enabled.");
        }
        return registry.entries(config.origin(RequestReader.cause(request)));
    }

    private static boolean isKnown(String version) {
        return version.equals(LATEST) || version.equals(RegistryEntry.VERSION);
    }

    /** GitHub asks for these on every response. The proxy allows the origin, and answers preflight requests. */
    private static <T> HttpResponse<T> withCors(MutableHttpResponse<T> response) {
        return response.header(HttpHeaders.ACCESS_CONTROL_ALLOW_METHODS, "GET, OPTIONS")
                .header(HttpHeaders.ACCESS_CONTROL_ALLOW_HEADERS, "Authorization, Content-Type");
    }
}
