package dev.keyway.admin.portal;

import dev.keyway.contracts.Callers;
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
@Controller(Frame.ADMIN + "/keys")
@Secured(Callers.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
class KeyPages {
    private static final String LIST = Frame.ADMIN + "/keys";

    private final Portal portal;
    private final ConnectorAdminClient connector;

    KeyPages(Portal portal, ConnectorAdminClient connector) {
        this.portal = portal;
        this.connector = connector;
    }

    @Get
    MutableHttpResponse<byte[]> list(HttpRequest<?> request) {
        return portal.page(request, "Keys", "keys", connector.keys());
    }

    @Post("/rotate")
    HttpResponse<byte[]> rotate(HttpRequest<?> request) {
        return act(request, connector::rotateKeys, Portal.Done.ROTATED);
    }

    @Post("/{id}/retire")
    HttpResponse<byte[]> retire(HttpRequest<?> request, @PathVariable int id) {
        return act(request, () -> connector.retireKey(id), Portal.Done.DELETED);
    }

    private HttpResponse<byte[]> act(HttpRequest<?> request, Runnable action, Portal.Done done) {
        return portal.attempt(
                request,
                () -> {
                    action.run();
                    return Portal.done(request, LIST, done);
                },
                () -> list(request));
    }
}
