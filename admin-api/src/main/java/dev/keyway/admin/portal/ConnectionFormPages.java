package dev.keyway.admin.portal;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.admin.access.PortalAuthFilter;
import dev.keyway.admin.catalog.ConnectionEditor;
import dev.keyway.admin.check.ConnectionSuggester;
import dev.keyway.config.ConfigException;
import dev.keyway.config.KeywayConfig;
import dev.keyway.config.reference.Setting;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Produces;
import io.micronaut.security.annotation.Secured;
import java.util.Map;
import java.util.Optional;

/** Adding a connection from its URL or the gallery, and changing one. */
@Controller(PageContext.ADMIN)
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
public class ConnectionFormPages {
    /** The first step. */
    public record Start(EntryForm form) {}

    private final PortalRenderer portal;
    private final EntryFormHandler formHandler;
    private final ConnectionEditor connections;
    private final ConnectionSuggester suggester;
    private final KeywayConfig config;

    ConnectionFormPages(
            PortalRenderer portal,
            EntryFormHandler formHandler,
            ConnectionEditor connections,
            ConnectionSuggester suggester,
            KeywayConfig config) {
        this.portal = portal;
        this.formHandler = formHandler;
        this.connections = connections;
        this.suggester = suggester;
        this.config = config;
    }

    @Get("/add/connections")
    MutableHttpResponse<byte[]> start(HttpRequest<?> request) {
        Optional<String> chosen = FormParameters.ofQuery(request).optional("server");
        if (chosen.isEmpty()) {
            return start(request, blank());
        }
        HostedServer server = HostedServer.named(chosen.get())
                .orElseThrow(() -> RefusalException.notFound(
                        "The gallery has no such server. You can add any server by its URL."));
        EntryForm form = blank().set("name", suggester.freeName(server.name()))
                .set("url", server.url())
                .set("auth.mode", server.mode().word())
                .set("auth.provider", server.preset())
                .set("auth.key_url", server.keyUrl());
        return details(
                request,
                new ConnectionForm(
                        form,
                        Optional.empty(),
                        Optional.of(server),
                        server.signIn() == HostedServer.SignIn.OAUTH_CLIENT,
                        true,
                        config.publicUrl()));
    }

    @Post("/add/connections/discover")
    HttpResponse<byte[]> discover(HttpRequest<?> request) {
        EntryForm form = blank().typed(PortalAuthFilter.form(request));
        try {
            ConnectionSuggester.Proposal found = suggester.of(
                    form.value("url"),
                    Optional.of(form.value("auth.provider"))
                            .filter(config.presets().names()::contains));
            form.set("name", found.name())
                    .set("auth.mode", found.mode())
                    .set("auth.provider", requireNonNullElse(found.provider(), ""));
            return details(
                    request,
                    new ConnectionForm(
                            form, Optional.of(found), Optional.empty(), found.needsClient(), true, config.publicUrl()));
        } catch (ConfigException wrong) {
            return start(request, form.withErrors(wrong.faults())).status(HttpStatus.BAD_REQUEST);
        }
    }

    @Post("/add/connections")
    HttpResponse<byte[]> add(HttpRequest<?> request) {
        return save(
                request,
                blank(),
                PortalAuthFilter.form(request).optional("route").isPresent());
    }

    @Get("/connections/{name}/edit")
    HttpResponse<byte[]> edit(HttpRequest<?> request, @PathVariable String name) {
        EntryForm form = blank().of(connections.read(name));
        return details(
                request,
                new ConnectionForm(
                        form,
                        Optional.empty(),
                        Optional.empty(),
                        !form.value("auth.client_id").isEmpty(),
                        false,
                        config.publicUrl()));
    }

    @Post("/connections/{name}/edit")
    HttpResponse<byte[]> change(HttpRequest<?> request, @PathVariable String name) {
        return save(request, blank().of(connections.read(name)), false);
    }

    private HttpResponse<byte[]> save(HttpRequest<?> request, EntryForm form, boolean withRoute) {
        FormParameters sent = PortalAuthFilter.form(request);
        Map<String, Object> body = form.typed(sent).body();
        body.put("route", withRoute ? Map.of("when_unconnected", Route.WhenUnconnected.CONNECT_TOOL.word()) : false);
        return formHandler.save(
                request,
                connections,
                form,
                body,
                saved -> PortalRenderer.done(
                        request, ConnectionPages.pathOf(saved.name()) + "?check=1", PortalRenderer.Done.SAVED),
                () -> details(
                        request,
                        new ConnectionForm(
                                form,
                                Optional.empty(),
                                sent.optional("server").flatMap(HostedServer::named),
                                sent.optional("needs_client").isPresent(),
                                withRoute,
                                config.publicUrl())));
    }

    private EntryForm blank() {
        return new EntryForm(
                "connections",
                Setting.ofEntry("connections").stream()
                        .map(setting -> setting.key().equals("auth.provider")
                                ? setting.choosingFrom(config.presets().names())
                                : setting)
                        .toList());
    }

    private MutableHttpResponse<byte[]> start(HttpRequest<?> request, EntryForm form) {
        return portal.page(request, "Add a connection", "connectionStart", new Start(form));
    }

    private MutableHttpResponse<byte[]> details(HttpRequest<?> request, ConnectionForm details) {
        return portal.page(request, details.title(), "connectionForm", details);
    }
}
