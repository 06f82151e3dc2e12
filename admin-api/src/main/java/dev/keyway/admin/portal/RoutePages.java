package dev.keyway.admin.portal;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.admin.access.PortalAuthFilter;
import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.admin.catalog.RouteEditor;
import dev.keyway.admin.catalog.VersionedEntry;
import dev.keyway.admin.suspension.Suspensions;
import dev.keyway.config.reference.Setting;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.Suspension;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.runtime.web.FormParameters;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Produces;
import io.micronaut.security.annotation.Secured;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The routes. */
@Controller(PageContext.ADMIN)
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
public class RoutePages {
    private static final String LIST = PageContext.ADMIN + "/routes";

    public record One(
            EntryForm form,
            List<String> connections,
            List<String> chosen,
            boolean aggregate,
            List<Route.ToolOverride> tools,
            Optional<Suspension> suspension) {
        One(
                EntryForm form,
                List<String> connections,
                List<String> chosen,
                boolean aggregate,
                List<Route.ToolOverride> tools) {
            this(form, connections, chosen, aggregate, tools, Optional.empty());
        }

        /** With an empty row for one more. */
        public List<Route.ToolOverride> rows() {
            return Stream.concat(tools.stream(), Stream.of(new Route.ToolOverride("", null, null)))
                    .toList();
        }
    }

    private final PortalRenderer portal;
    private final EntryFormHandler formHandler;
    private final CatalogEditor catalog;
    private final RouteEditor routes;
    private final Suspensions suspensions;

    RoutePages(
            PortalRenderer portal,
            EntryFormHandler formHandler,
            CatalogEditor catalog,
            RouteEditor routes,
            Suspensions suspensions) {
        this.suspensions = suspensions;
        this.portal = portal;
        this.formHandler = formHandler;
        this.catalog = catalog;
        this.routes = routes;
    }

    @Get("/routes")
    HttpResponse<byte[]> list(HttpRequest<?> request) {
        return portal.page(request, "Routes", "routes", catalog.read());
    }

    @Get("/add/routes")
    HttpResponse<byte[]> start(HttpRequest<?> request) {
        return page(
                request,
                new One(
                        blank().set("when_unconnected", Route.WhenUnconnected.CONNECT_TOOL.word()),
                        connections(),
                        List.of(),
                        false,
                        List.of()));
    }

    @Post("/add/routes")
    HttpResponse<byte[]> add(HttpRequest<?> request) {
        return save(request, blank());
    }

    @Get("/routes/{slug}")
    MutableHttpResponse<byte[]> show(HttpRequest<?> request, @PathVariable String slug) {
        VersionedEntry entry = routes.read(slug);
        Route route = catalog.read().routes().stream()
                .filter(one -> one.slug().equals(slug))
                .findFirst()
                .orElseThrow();
        return page(
                request,
                new One(blank().of(entry), connections(), route.connections(), route.aggregate(), route.tools()));
    }

    @Post("/routes/{slug}")
    HttpResponse<byte[]> change(HttpRequest<?> request, @PathVariable String slug) {
        return save(request, blank().of(routes.read(slug)));
    }

    @Post("/routes/{slug}/delete")
    HttpResponse<byte[]> delete(HttpRequest<?> request, @PathVariable String slug) {
        return formHandler.delete(request, routes, slug, LIST, () -> show(request, slug));
    }

    private HttpResponse<byte[]> save(HttpRequest<?> request, EntryForm form) {
        FormParameters sent = PortalAuthFilter.form(request);
        List<String> chosen = sent.all("connections");
        boolean aggregate = chosen.size() != 1 || sent.optional("aggregate").isPresent();
        List<Route.ToolOverride> tools = IntStream.range(0, sent.names().size())
                .boxed()
                .flatMap(row -> sent.optional("tool" + row).stream()
                        .map(tool -> new Route.ToolOverride(
                                tool.strip(),
                                sent.optional("alias" + row).orElse(null),
                                sent.raw("description" + row)
                                        .map(text -> text.replace("\r\n", "\n"))
                                        .orElse(null))))
                .toList();
        Map<String, Object> body = form.typed(sent).body();
        body.put(aggregate ? "connections" : "connection", aggregate ? chosen : chosen.get(0));
        Map<String, Object> overrides = new LinkedHashMap<>();
        tools.forEach(one -> overrides.put(
                one.tool(),
                Map.of(
                        "name",
                        requireNonNullElse(one.name(), ""),
                        "description",
                        requireNonNullElse(one.description(), ""))));
        body.put("tools", overrides);
        return formHandler.save(
                request,
                routes,
                form,
                body,
                saved -> PortalRenderer.done(request, LIST + "/" + saved.name(), PortalRenderer.Done.SAVED),
                () -> page(request, new One(form, connections(), chosen, aggregate && !chosen.isEmpty(), tools)));
    }

    private static EntryForm blank() {
        return new EntryForm(
                "routes",
                Setting.ofEntry("routes").stream()
                        .filter(setting -> !setting.key().matches("connections?|tools\\..*"))
                        .toList());
    }

    private List<String> connections() {
        return catalog.read().connections().stream().map(Connection::name).toList();
    }

    /** The chosen connections come first, so that saving keeps their order. */
    private MutableHttpResponse<byte[]> page(HttpRequest<?> request, One route) {
        List<String> ordered = Stream.concat(route.chosen().stream(), route.connections().stream())
                .distinct()
                .toList();
        return portal.page(
                request,
                route.form().name().orElse("Add a route"),
                "route",
                new One(
                        route.form(),
                        ordered,
                        route.chosen(),
                        route.aggregate(),
                        route.tools(),
                        route.form().name().flatMap(slug -> suspensions.find(Suspension.Kind.ROUTE, slug))));
    }
}
