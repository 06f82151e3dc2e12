package dev.keyway.admin.portal;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.admin.access.PortalFilter;
import dev.keyway.admin.catalog.ConnectionEntries;
import dev.keyway.admin.check.Proposals;
import dev.keyway.contracts.Callers;
import dev.keyway.runtime.config.ConfigException;
import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.settings.Setting;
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
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Adding a connection from its URL or a preset, and changing one. */
@Controller(Frame.ADMIN)
@Secured(Callers.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
public class ConnectionFormPages {
    /** The first step. */
    public record Start(Form form) {}

    /** The proposal is there when the form has just been filled in by discovery. */
    public record Details(Form form, Optional<Proposals.Proposal> proposal, boolean withRoute, String publicUrl) {
        public static final List<String> FIRST = List.of(
                "name",
                "url",
                "auth.mode",
                "auth.headers",
                "auth.provider",
                "auth.grant",
                "auth.client_id",
                "auth.client_secret",
                "auth.username",
                "auth.password",
                "auth.scopes");

        public List<String> others(boolean auth) {
            return form.keysBut(FIRST).stream()
                    .filter(key -> key.startsWith("auth.") == auth)
                    .toList();
        }
    }

    private final Portal portal;
    private final Forms forms;
    private final ConnectionEntries connections;
    private final Proposals proposals;
    private final KeywayConfig config;

    ConnectionFormPages(
            Portal portal, Forms forms, ConnectionEntries connections, Proposals proposals, KeywayConfig config) {
        this.portal = portal;
        this.forms = forms;
        this.connections = connections;
        this.proposals = proposals;
        this.config = config;
    }

    @Get("/add/connections")
    MutableHttpResponse<byte[]> start(HttpRequest<?> request) {
        return start(request, blank());
    }

    @Post("/add/connections/discover")
    HttpResponse<byte[]> discover(HttpRequest<?> request) {
        Form form = blank().typed(PortalFilter.form(request));
        try {
            Proposals.Proposal found = proposals.of(
                    form.value("url"),
                    Optional.of(form.value("auth.provider"))
                            .filter(config.presets().names()::contains));
            form.set("name", found.name())
                    .set("auth.mode", found.mode())
                    .set("auth.provider", requireNonNullElse(found.provider(), ""));
            return details(request, form, Optional.of(found), true);
        } catch (ConfigException wrong) {
            return start(request, form.faulted(wrong.faults())).status(HttpStatus.BAD_REQUEST);
        }
    }

    @Post("/add/connections")
    HttpResponse<byte[]> add(HttpRequest<?> request) {
        return save(
                request, blank(), PortalFilter.form(request).optional("route").isPresent());
    }

    @Get("/connections/{name}/edit")
    HttpResponse<byte[]> edit(HttpRequest<?> request, @PathVariable String name) {
        return details(request, blank().of(connections.read(name)), Optional.empty(), false);
    }

    @Post("/connections/{name}/edit")
    HttpResponse<byte[]> change(HttpRequest<?> request, @PathVariable String name) {
        return save(request, blank().of(connections.read(name)), false);
    }

    private HttpResponse<byte[]> save(HttpRequest<?> request, Form form, boolean withRoute) {
        Map<String, Object> body = form.typed(PortalFilter.form(request)).body();
        body.put("route", withRoute);
        return forms.save(
                request,
                connections,
                form,
                body,
                saved -> Portal.done(request, ConnectionPages.pathOf(saved.name()) + "?check=1", Portal.Done.SAVED),
                () -> details(request, form, Optional.empty(), withRoute));
    }

    private Form blank() {
        return new Form(Setting.ofEntry("connections").stream()
                .map(setting -> setting.key().equals("auth.provider")
                        ? setting.choosingFrom(config.presets().names())
                        : setting)
                .toList());
    }

    private MutableHttpResponse<byte[]> start(HttpRequest<?> request, Form form) {
        return portal.page(request, "Add a connection", "connectionStart", new Start(form));
    }

    private MutableHttpResponse<byte[]> details(
            HttpRequest<?> request, Form form, Optional<Proposals.Proposal> proposal, boolean withRoute) {
        return portal.page(
                request,
                form.name().map(name -> "Edit " + name).orElse("Add a connection"),
                "connectionForm",
                new Details(form, proposal, withRoute, config.publicUrl()));
    }
}
