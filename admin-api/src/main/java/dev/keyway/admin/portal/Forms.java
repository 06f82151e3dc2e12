package dev.keyway.admin.portal;

import dev.keyway.admin.catalog.Editor;
import dev.keyway.admin.catalog.Entries;
import dev.keyway.admin.catalog.Entry;
import dev.keyway.runtime.config.ConfigException;
import dev.keyway.runtime.web.Fields;
import dev.keyway.runtime.web.Json;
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
final class Forms {
    private final Portal portal;
    private final Json json;

    Forms(Portal portal, Json json) {
        this.portal = portal;
        this.json = json;
    }

    MutableHttpResponse<byte[]> save(
            HttpRequest<?> request,
            Entries kind,
            Form form,
            Map<String, Object> body,
            Function<Entry, MutableHttpResponse<byte[]>> saved,
            Supplier<MutableHttpResponse<byte[]>> again) {
        return portal.attempt(
                request,
                () -> {
                    try {
                        return saved.apply(kind.put(
                                form.name(),
                                new Fields(json.tree(body)),
                                Editor.of(
                                        request,
                                        Optional.of(form.version())
                                                .filter(any -> form.name().isPresent()))));
                    } catch (ConfigException wrong) {
                        form.faulted(wrong.faults());
                        return again.get().status(HttpStatus.BAD_REQUEST);
                    }
                },
                again);
    }

    MutableHttpResponse<byte[]> delete(
            HttpRequest<?> request,
            Entries kind,
            String name,
            String list,
            Supplier<MutableHttpResponse<byte[]>> page) {
        return portal.attempt(
                request,
                () -> {
                    kind.delete(name, Editor.of(request));
                    return Portal.done(request, list, Portal.Done.DELETED);
                },
                page);
    }
}
