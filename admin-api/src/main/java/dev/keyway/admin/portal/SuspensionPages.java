package dev.keyway.admin.portal;

import dev.keyway.admin.access.PortalAuthFilter;
import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.admin.subject.NameDirectory;
import dev.keyway.admin.suspension.Suspensions;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.Suspension;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.RefusalException;
import dev.keyway.runtime.web.RequestReader;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Produces;
import io.micronaut.security.annotation.Secured;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** All that is suspended. The forms on the pages of people, clients, connections and routes are sent here too. */
@Controller(SuspensionPages.LIST)
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
public class SuspensionPages {
    static final String LIST = PageContext.ADMIN + "/suspensions";

    /** The path leads to its page, or to its events if it has none any more. */
    public record Row(Suspension suspension, String name, String path) {}

    /** The form is what was typed into one that has been refused. */
    public record All(List<Row> rows, FormParameters typed) {}

    private record Target(Suspension.Kind kind, String id) {
        /** From {@code kind:id}, or else from a subject's id. */
        static Target of(FormParameters form) {
            String[] parts = form.optional("target")
                    .orElseGet(() -> "subject:" + form.required("subject").strip())
                    .split(":", 2);
            return Stream.of(Suspension.Kind.values())
                    .filter(kind -> parts.length == 2 && kind.word().equals(parts[0]))
                    .findFirst()
                    .map(kind -> new Target(kind, parts[1]))
                    .orElseThrow(() -> RefusalException.badRequest("The form names nothing that can be suspended."));
        }
    }

    private final PortalRenderer portal;
    private final Suspensions suspensions;
    private final AuthAdminClient authServer;
    private final CatalogEditor catalog;
    private final NameDirectory names;

    SuspensionPages(
            PortalRenderer portal,
            Suspensions suspensions,
            AuthAdminClient authServer,
            CatalogEditor catalog,
            NameDirectory names) {
        this.names = names;
        this.portal = portal;
        this.suspensions = suspensions;
        this.authServer = authServer;
        this.catalog = catalog;
    }

    @Get
    MutableHttpResponse<byte[]> list(HttpRequest<?> request) {
        return list(request, FormParameters.parse(""));
    }

    private MutableHttpResponse<byte[]> list(HttpRequest<?> request, FormParameters typed) {
        Catalog all = catalog.read();
        return portal.page(
                request,
                "Suspensions",
                "suspensions",
                new All(
                        suspensions.all().stream()
                                .map(one -> row(request, one, all))
                                .toList(),
                        typed));
    }

    @Post("/add")
    HttpResponse<byte[]> suspend(HttpRequest<?> request) {
        FormParameters form = PortalAuthFilter.form(request);
        return portal.attempt(
                request,
                () -> {
                    Target target = Target.of(form);
                    suspensions.suspend(
                            target.kind(), target.id(), form.raw("reason"), RequestReader.adminCause(request));
                    return PortalRenderer.done(request, LIST, PortalRenderer.Done.SUSPENDED);
                },
                () -> list(request, form));
    }

    @Post("/lift")
    HttpResponse<byte[]> lift(HttpRequest<?> request) {
        return portal.attempt(
                request,
                () -> {
                    Target target = Target.of(PortalAuthFilter.form(request));
                    suspensions.lift(target.kind(), target.id(), RequestReader.adminCause(request));
                    return PortalRenderer.done(request, LIST, PortalRenderer.Done.LIFTED);
                },
                () -> list(request));
    }

    private Row row(HttpRequest<?> request, Suspension one, Catalog all) {
        String id = one.id();
        Optional<Row> existing = switch (one.kind()) {
            case SUBJECT ->
                authServer.subjects(AuthAdminClient.Search.all(1).ofSubject(id)).items().stream()
                        .findFirst()
                        .map(person -> new Row(one, person.name(), PeoplePages.pathOf(id)));
            case CLIENT ->
                authServer.clients(AuthAdminClient.Search.all(1).ofClient(id)).items().stream()
                        .findFirst()
                        .map(client -> new Row(one, client.clientName(), ClientPages.pathOf(id)));
            case CONNECTION ->
                all.connections().stream()
                        .filter(known -> known.name().equals(id))
                        .findFirst()
                        .map(any -> new Row(one, id, ConnectionPages.pathOf(id)));
            case ROUTE ->
                all.routes().stream()
                        .filter(known -> known.slug().equals(id))
                        .findFirst()
                        .map(any -> new Row(one, id, PageContext.ADMIN + "/routes/" + id));
        };
        return existing.orElseGet(() -> new Row(
                one,
                portal.ifAvailable(request, () -> formerName(one)).orElse(id),
                PageContext.link(PageContext.ADMIN + "/audit", one.kind().word(), id)));
    }

    private String formerName(Suspension one) {
        return switch (one.kind()) {
            case SUBJECT -> names.of(List.of(one.id()), List.of()).subjectOrId(one.id());
            case CLIENT -> names.of(List.of(), List.of(one.id())).clientOrId(one.id());
            case CONNECTION, ROUTE -> one.id();
        };
    }
}
