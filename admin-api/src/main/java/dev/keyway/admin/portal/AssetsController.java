package dev.keyway.admin.portal;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Produces;
import io.micronaut.security.annotation.Secured;
import java.io.IOException;
import java.io.InputStream;
import java.util.Map;
import java.util.Optional;

/** The portal's styles and scripts. None comes from another origin. */
@Controller("/portal/assets")
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
class AssetsController {
    private static final Map<String, String> FILES = Map.of(
            "portal.css",
            "/keyway/portal.css",
            "portal.js",
            "/keyway/portal.js",
            "htmx.js",
            "/META-INF/resources/webjars/htmx.org/2.0.8/dist/htmx.min.js");

    @Get("/{file:.+}")
    HttpResponse<byte[]> asset(@PathVariable String file) throws IOException {
        String resource = Optional.ofNullable(FILES.get(file))
                .orElseThrow(() -> RefusalException.notFound("Keyway has nothing at this path."));
        try (InputStream bytes = AssetsController.class.getResourceAsStream(resource)) {
            return HttpResponse.ok(bytes.readAllBytes())
                    .contentType((file.endsWith(".css") ? "text/css" : "text/javascript") + "; charset=utf-8")
                    .header(HttpHeaders.CACHE_CONTROL, "max-age=300");
        }
    }
}
