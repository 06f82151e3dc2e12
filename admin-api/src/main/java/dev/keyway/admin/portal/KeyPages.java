package dev.keyway.admin.portal;

import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.connector.ConnectorAdminClient;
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

/** The vault's data keys. */
@Controller(PageContext.ADMIN + "/keys")
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
class KeyPages {
    private static final String LIST = PageContext.ADMIN + "/keys";

    private final PortalRenderer portal;
    private final ConnectorAdminClient connector;

    KeyPages(PortalRenderer portal, ConnectorAdminClient connector) {
        this.portal = portal;
        this.connector = connector;
    }

    @Get
    MutableHttpResponse<byte[]> list(HttpRequest<?> request) {
        return portal.page(request, "Keys", "keys", connector.keys());
    }

    @Post("/rotate")
    HttpResponse<byte[]> rotate(HttpRequest<?> request) {
        return act(request, connector::rotateKeys, PortalRenderer.Done.ROTATED);
    }

    @Post("/{id}/retire")
    HttpResponse<byte[]> retire(HttpRequest<?> request, @PathVariable int id) {
        return act(request, () -> connector.retireKey(id), PortalRenderer.Done.DELETED);
    }

    private HttpResponse<byte[]> act(HttpRequest<?> request, Runnable action, PortalRenderer.Done done) {
        return portal.attempt(
                request,
                () -> {
                    action.run();
                    return PortalRenderer.done(request, LIST, done);
                },
                () -> list(request));
    }
}
