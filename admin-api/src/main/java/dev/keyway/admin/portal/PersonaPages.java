package dev.keyway.admin.portal;

import dev.keyway.admin.access.PortalFilter;
import dev.keyway.admin.catalog.CatalogEdits;
import dev.keyway.admin.catalog.PersonaEdits;
import dev.keyway.contracts.Callers;
import dev.keyway.runtime.settings.Setting;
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
import java.util.Optional;

/** The personas. */
@Controller(Frame.ADMIN)
@Secured(Callers.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
public class PersonaPages {
    private static final String LIST = Frame.ADMIN + "/personas";

    /** With the flag it is, or would be, the only one. */
    public record One(Form form, boolean only) {}

    private final Portal portal;
    private final Forms forms;
    private final CatalogEdits catalog;
    private final PersonaEdits personas;

    PersonaPages(Portal portal, Forms forms, CatalogEdits catalog, PersonaEdits personas) {
        this.portal = portal;
        this.forms = forms;
        this.catalog = catalog;
        this.personas = personas;
    }

    @Get("/personas")
    HttpResponse<byte[]> list(HttpRequest<?> request) {
        return portal.page(request, "Personas", "personas", catalog.read());
    }

    @Get("/add/personas")
    HttpResponse<byte[]> start(HttpRequest<?> request) {
        return page(request, blank());
    }

    @Post("/add/personas")
    HttpResponse<byte[]> add(HttpRequest<?> request) {
        return save(request, blank());
    }

    @Get("/personas/{name}")
    MutableHttpResponse<byte[]> show(HttpRequest<?> request, @PathVariable String name) {
        return page(request, blank().of(personas.read(name)));
    }

    @Post("/personas/{name}")
    HttpResponse<byte[]> change(HttpRequest<?> request, @PathVariable String name) {
        return save(request, blank().of(personas.read(name)));
    }

    @Post("/personas/{name}/delete")
    HttpResponse<byte[]> delete(HttpRequest<?> request, @PathVariable String name) {
        return forms.delete(request, personas, name, LIST, () -> show(request, name));
    }

    private HttpResponse<byte[]> save(HttpRequest<?> request, Form form) {
        return forms.save(
                request,
                personas,
                form,
                form.typed(PortalFilter.form(request)).body(),
                saved -> Portal.done(
                        request, saved.warnings().isEmpty() ? LIST : LIST + "/" + saved.name(), Portal.Done.SAVED),
                () -> page(request, form));
    }

    private static Form blank() {
        return new Form(Setting.ofEntry("personas"));
    }

    private MutableHttpResponse<byte[]> page(HttpRequest<?> request, Form form) {
        boolean only = catalog.read().personas().stream()
                .allMatch(persona -> form.name().equals(Optional.of(persona.name())));
        return portal.page(request, form.name().orElse("Add a persona"), "persona", new One(form, only));
    }
}
