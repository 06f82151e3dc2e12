package dev.keyway.admin.portal;

import dev.keyway.admin.catalog.EditContext;
import dev.keyway.admin.catalog.EntryEditor;
import dev.keyway.admin.catalog.VersionedEntry;
import dev.keyway.common.JsonFields;
import dev.keyway.config.ConfigException;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import jakarta.inject.Singleton;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;

/** Saves a form through the same checks as the admin API. A form that is refused comes back with what was typed. */
@Singleton
final class EntryFormHandler {
    private final PortalRenderer portal;
    private final JsonCodec json;

    EntryFormHandler(PortalRenderer portal, JsonCodec json) {
        this.portal = portal;
        this.json = json;
    }

    MutableHttpResponse<byte[]> save(
            HttpRequest<?> request,
            EntryEditor kind,
            EntryForm form,
            Map<String, Object> body,
            Function<VersionedEntry, MutableHttpResponse<byte[]>> saved,
            Supplier<MutableHttpResponse<byte[]>> again) {
        return portal.attempt(
                request,
                () -> {
                    try {
                        return saved.apply(kind.put(
                                form.name(),
                                new JsonFields(json.tree(body)),
                                EditContext.of(
                                        request,
                                        Optional.of(form.version())
                                                .filter(any -> form.name().isPresent()))));
                    } catch (ConfigException wrong) {
                        form.withErrors(wrong.faults());
                        return again.get().status(HttpStatus.BAD_REQUEST);
                    }
                },
                again);
    }

    MutableHttpResponse<byte[]> delete(
            HttpRequest<?> request,
            EntryEditor kind,
            String name,
            String list,
            Supplier<MutableHttpResponse<byte[]>> page) {
        return portal.attempt(
                request,
                () -> {
                    kind.delete(name, EditContext.of(request));
                    return PortalRenderer.done(request, list, PortalRenderer.Done.DELETED);
                },
                page);
    }
}
