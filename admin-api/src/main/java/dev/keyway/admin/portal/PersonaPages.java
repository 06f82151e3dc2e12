package dev.keyway.admin.portal;

import dev.keyway.admin.access.PortalAuthFilter;
import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.admin.catalog.PersonaEditor;
import dev.keyway.config.CatalogReader;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.Persona;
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
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** The personas. */
@Controller(PageContext.ADMIN)
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
public class PersonaPages {
    private static final String LIST = PageContext.ADMIN + "/personas";

    /** With the flag it is, or would be, the only one. */
    public record One(EntryForm form, boolean only, Optional<ReplayPrompt.Shown> replay) {}

    private final PortalRenderer portal;
    private final EntryFormHandler formHandler;
    private final CatalogEditor catalog;
    private final PersonaEditor personas;
    private final ReplayPrompt prompt;

    PersonaPages(
            PortalRenderer portal,
            EntryFormHandler formHandler,
            CatalogEditor catalog,
            PersonaEditor personas,
            ReplayPrompt prompt) {
        this.prompt = prompt;
        this.portal = portal;
        this.formHandler = formHandler;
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
        return formHandler.delete(request, personas, name, LIST, () -> show(request, name));
    }

    private HttpResponse<byte[]> save(HttpRequest<?> request, EntryForm form) {
        Optional<ReplayPrompt.Shown> replay = prompt.before(
                request,
                form.typed(PortalAuthFilter.form(request)),
                body -> withDraft(CatalogReader.persona(body, form.name())));
        return replay.isPresent()
                ? page(request, form, replay)
                : formHandler.save(
                        request,
                        personas,
                        form,
                        form.body(),
                        saved -> PortalRenderer.done(
                                request,
                                saved.warnings().isEmpty() ? LIST : LIST + "/" + saved.name(),
                                PortalRenderer.Done.SAVED),
                        () -> page(request, form));
    }

    /** Personas decide together, so a draft is replayed with the others. */
    private Catalog withDraft(Persona draft) {
        return new Catalog(
                List.of(),
                List.of(),
                Stream.concat(
                                catalog.read().personas().stream()
                                        .filter(saved -> !saved.name().equals(draft.name())),
                                Stream.of(draft))
                        .toList(),
                List.of());
    }

    private static EntryForm blank() {
        return new EntryForm("personas");
    }

    private MutableHttpResponse<byte[]> page(HttpRequest<?> request, EntryForm form) {
        return page(request, form, Optional.empty());
    }

    private MutableHttpResponse<byte[]> page(
            HttpRequest<?> request, EntryForm form, Optional<ReplayPrompt.Shown> replay) {
        boolean only = catalog.read().personas().stream()
                .allMatch(persona -> form.name().equals(Optional.of(persona.name())));
        return portal.page(request, form.name().orElse("Add a persona"), "persona", new One(form, only, replay));
    }
}
