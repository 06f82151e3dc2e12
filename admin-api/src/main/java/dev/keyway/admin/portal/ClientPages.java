package dev.keyway.admin.portal;

import dev.keyway.admin.access.PortalAuthFilter;
import dev.keyway.admin.api.ApiRequests;
import dev.keyway.admin.catalog.ClientEditor;
import dev.keyway.admin.catalog.VersionedEntry;
import dev.keyway.admin.suspension.Suspensions;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.Suspension;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.runtime.web.FormParameters;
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

/** MCP clients and their grants. A client's id may be a URL, so it travels in the query. */
@Controller(PageContext.ADMIN)
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
public class ClientPages {
    private static final String LIST = PageContext.ADMIN + "/clients";

    private static final int USERS_IN_A_ROW = 2;
    private static final int USERS_ON_A_PAGE = 50;

    public record All(
            CursorPage<AuthAdminClient.ShownClient> clients, String search, List<AuthAdminClient.ClientUsers> users) {
        public Optional<AuthAdminClient.ClientUsers> usersOf(String client) {
            return users.stream().filter(one -> one.client().equals(client)).findFirst();
        }
    }

    /** The secret is one that Keyway has just made; else empty. */
    public record One(EntryForm form, String source, String secret) {}

    public record Shown(One client, Optional<Suspension> suspension, Optional<AuthAdminClient.ClientUsers> users) {}

    public record Grants(CursorPage<AuthAdminClient.ShownGrant> grants, AuthAdminClient.Search search) {}

    private final PortalRenderer portal;
    private final EntryFormHandler formHandler;
    private final ClientEditor clients;
    private final AuthAdminClient authServer;
    private final Suspensions suspensions;

    ClientPages(
            PortalRenderer portal,
            EntryFormHandler formHandler,
            ClientEditor clients,
            AuthAdminClient authServer,
            Suspensions suspensions) {
        this.suspensions = suspensions;
        this.portal = portal;
        this.formHandler = formHandler;
        this.clients = clients;
        this.authServer = authServer;
    }

    public static String pathOf(String id) {
        return PageContext.link(LIST + "/one", "id", id);
    }

    /** How a client of this source came to be known. */
    public static String origin(String source) {
        return switch (source) {
            case "dcr" -> "by itself";
            case "cimd" -> "by its document";
            case "built_in" -> "by Keyway";
            case "file" -> "in keyway.yaml";
            default -> "by an admin";
        };
    }

    @Get("/clients")
    HttpResponse<byte[]> list(HttpRequest<?> request) {
        AuthAdminClient.Search search = ApiRequests.search(FormParameters.ofQuery(request));
        CursorPage<AuthAdminClient.ShownClient> found = authServer.clients(search);
        return portal.page(
                request,
                "Clients",
                "clients",
                new All(
                        found,
                        search.text(),
                        users(
                                request,
                                found.items().stream()
                                        .map(AuthAdminClient.ShownClient::clientId)
                                        .toList(),
                                USERS_IN_A_ROW)));
    }

    @Get("/add/clients")
    HttpResponse<byte[]> start(HttpRequest<?> request) {
        return page(request, new One(blank(), "api", ""));
    }

    @Post("/add/clients")
    HttpResponse<byte[]> add(HttpRequest<?> request) {
        return save(request, blank());
    }

    @Get("/clients/one")
    MutableHttpResponse<byte[]> show(HttpRequest<?> request) {
        return page(request, clients.read(id(request)));
    }

    @Post("/clients/one")
    HttpResponse<byte[]> change(HttpRequest<?> request) {
        return save(request, blank().of(clients.read(id(request))));
    }

    @Post("/clients/delete")
    HttpResponse<byte[]> delete(HttpRequest<?> request) {
        return formHandler.delete(request, clients, id(request), LIST, () -> show(request));
    }

    @Get("/grants")
    HttpResponse<byte[]> grants(HttpRequest<?> request) {
        AuthAdminClient.Search search = ApiRequests.search(FormParameters.ofQuery(request));
        return portal.page(request, "Grants", "grants", new Grants(authServer.grants(search), search));
    }

    @Post("/grants/revoke")
    HttpResponse<byte[]> revoke(HttpRequest<?> request) {
        authServer.deleteGrant(
                new AuthAdminClient.Named(PortalAuthFilter.form(request).required("grant")));
        FormParameters query = FormParameters.ofQuery(request);
        return PortalRenderer.done(
                request,
                PageContext.link(
                        PageContext.ADMIN + "/grants",
                        "subject",
                        query.optional("subject").orElse(""),
                        "client",
                        query.optional("client").orElse("")),
                PortalRenderer.Done.REVOKED);
    }

    /** A secret that has been made is shown in this one answer, and goes into no URL. */
    private HttpResponse<byte[]> save(HttpRequest<?> request, EntryForm form) {
        return formHandler.save(
                request,
                clients,
                form,
                form.typed(PortalAuthFilter.form(request)).body(),
                saved -> saved.fields().has("client_secret")
                        ? page(request, saved)
                        : PortalRenderer.done(request, pathOf(saved.name()), PortalRenderer.Done.SAVED),
                () -> page(request, new One(form, "api", "")));
    }

    private static String id(HttpRequest<?> request) {
        return FormParameters.ofQuery(request).required("id");
    }

    private static EntryForm blank() {
        return new EntryForm("clients");
    }

    private MutableHttpResponse<byte[]> page(HttpRequest<?> request, VersionedEntry client) {
        return page(
                request,
                new One(
                        blank().of(client),
                        client.fields().text("source").orElse(""),
                        client.fields().text("client_secret").orElse("")));
    }

    private MutableHttpResponse<byte[]> page(HttpRequest<?> request, One client) {
        return portal.page(
                request,
                client.form().name().isPresent() ? client.form().value("client_name") : "Register a client",
                "client",
                new Shown(
                        client,
                        client.form().name().flatMap(id -> suspensions.find(Suspension.Kind.CLIENT, id)),
                        client.form()
                                .name()
                                .flatMap(id -> users(request, List.of(id), USERS_ON_A_PAGE).stream()
                                        .findFirst())));
    }

    private List<AuthAdminClient.ClientUsers> users(HttpRequest<?> request, List<String> ids, int limit) {
        return portal.ifAvailable(request, () -> authServer.usersOf(new AuthAdminClient.ClientUsersWanted(ids, limit)))
                .orElse(List.of());
    }
}
