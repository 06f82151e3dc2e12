package dev.keyway.admin.portal;

import static java.util.Objects.requireNonNull;

import dev.keyway.admin.access.AdminCaller;
import dev.keyway.admin.access.PortalAuthFilter;
import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.auth.GrantCoverage;
import dev.keyway.contracts.catalog.AccessGlobs;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.runtime.web.BrowserCookies;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.RefusalException;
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
import java.time.Instant;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;

/** A person's own tokens, for scripts and clients without OAuth. */
@Controller(PersonalTokenPages.PATH)
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
public class PersonalTokenPages {
    static final String PATH = "/portal/tokens";
    private static final int USUAL_DAYS = 30;

    /** A route that takes personal tokens, and the upstreams that the visitor may use there. */
    public record Choice(String slug, List<Connection> upstreams, String digest) {}

    /** A token that has just been made. It is shown in this one answer. */
    public record Made(Secret token, String url, Instant expiresAt) {}

    /** What stands in the form's fields. */
    public record Typed(String name, String route, String days) {}

    public record Own(
            List<Choice> routes,
            List<AuthAdminClient.ShownGrant> tokens,
            long mostDays,
            Typed typed,
            Optional<Made> made) {
        /** The field that says what the page showed. */
        public String shown() {
            return routes.stream().map(Choice::digest).collect(Collectors.joining(" "));
        }
    }

    private final PortalRenderer portal;
    private final AuthAdminClient authServer;
    private final CatalogEditor catalog;
    private final BrowserCookies cookies;
    private final KeywayConfig config;

    PersonalTokenPages(
            PortalRenderer portal,
            AuthAdminClient authServer,
            CatalogEditor catalog,
            BrowserCookies cookies,
            KeywayConfig config) {
        this.portal = portal;
        this.authServer = authServer;
        this.catalog = catalog;
        this.cookies = cookies;
        this.config = config;
    }

    @Get
    HttpResponse<byte[]> show(HttpRequest<?> request) {
        return page(request, blank(), Optional.empty());
    }

    @Post
    HttpResponse<byte[]> create(HttpRequest<?> request) {
        FormParameters form = PortalAuthFilter.form(request);
        Typed typed = new Typed(
                form.raw("name").orElse(""),
                form.optional("route").orElse(""),
                form.raw("days").orElse(blank().days()).strip());
        return portal.attempt(
                request,
                () -> {
                    if (choices(request).stream()
                            .noneMatch(choice -> choice.slug().equals(typed.route()))) {
                        throw RefusalException.badRequest(
                                "Choose a route that takes personal tokens, and on which you may use something.");
                    }
                    AuthAdminClient.PersonalToken made =
                            authServer.createPersonalToken(new AuthAdminClient.PersonalTokenWanted(
                                    cookies.read(request, BrowserCookies.SESSION)
                                            .orElseThrow(),
                                    typed.name(),
                                    typed.route(),
                                    typed.days().matches("\\d{1,6}") ? Integer.parseInt(typed.days()) : 0,
                                    form.optional("shown")
                                            .map(digests -> List.of(digests.split(" ", -1)))
                                            .orElse(List.of()),
                                    form.optional("form_id").orElse(null)));
                    return page(
                            request,
                            blank(),
                            Optional.of(new Made(
                                    made.token(),
                                    portal.frame(request).origin() + "/mcp/" + typed.route(),
                                    made.expiresAt())));
                },
                () -> page(request, typed, Optional.empty()));
    }

    @Post("/revoke")
    HttpResponse<byte[]> revoke(HttpRequest<?> request) {
        String id = PortalAuthFilter.form(request).required("grant");
        if (tokens(request).stream().noneMatch(token -> token.id().toString().equals(id))) {
            throw RefusalException.notFound("You have no such token. It may have been revoked already.");
        }
        authServer.deleteGrant(new AuthAdminClient.Named(id));
        return PortalRenderer.done(request, PATH, PortalRenderer.Done.REVOKED);
    }

    private Typed blank() {
        return new Typed(
                "", "", Long.toString(Math.min(USUAL_DAYS, config.tokens().personalMaxDays())));
    }

    private List<Choice> choices(HttpRequest<?> request) {
        Catalog all = catalog.read();
        Map<String, Connection> byName =
                all.connections().stream().collect(Collectors.toMap(Connection::name, Function.identity()));
        List<String> groups = portal.frame(request).person().groups();
        return all.routes().stream()
                .filter(Route::personalTokens)
                .map(route -> {
                    List<Connection> upstreams = route.connections().stream()
                            .map(name -> requireNonNull(byName.get(name)))
                            .toList();
                    AccessGlobs globs = AccessGlobs.of(route, all.personas(), groups);
                    return new Choice(
                            route.slug(),
                            upstreams.stream()
                                    .filter(one -> globs.allowsAnythingOn(one.name()))
                                    .toList(),
                            GrantCoverage.of(route, upstreams).digest());
                })
                .filter(choice -> !choice.upstreams().isEmpty())
                .toList();
    }

    private List<AuthAdminClient.ShownGrant> tokens(HttpRequest<?> request) {
        return authServer
                .grants(AuthAdminClient.Search.all(1000)
                        .ofSubject(AdminCaller.of(request).actor())
                        .ofClient(ActiveToken.PERSONAL_CLIENT))
                .items()
                .stream()
                .sorted(Comparator.comparing(AuthAdminClient.ShownGrant::createdAt)
                        .reversed())
                .toList();
    }

    private MutableHttpResponse<byte[]> page(HttpRequest<?> request, Typed typed, Optional<Made> made) {
        return portal.page(
                request,
                "Your tokens",
                "tokens",
                new Own(choices(request), tokens(request), config.tokens().personalMaxDays(), typed, made));
    }
}
