package dev.keyway.admin.subject;

import dev.keyway.admin.api.ApiOperation;
import dev.keyway.admin.api.ApiRequests;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.security.annotation.Secured;

/** MCP clients' grants, and the subjects behind them. */
@Controller("/api/v1/admin")
@Secured(CallerRoles.PUBLIC)
@Consumes(MediaType.ALL)
class GrantsAndSubjectsController {
    private final AuthAdminClient authServer;
    private final SubjectDirectory directory;

    GrantsAndSubjectsController(AuthAdminClient authServer, SubjectDirectory directory) {
        this.authServer = authServer;
        this.directory = directory;
    }

    @Get("/clients")
    @ApiOperation(
            value = "Lists clients. With route, returns only the clients that list that route.",
            query = {"route", "search", "cursor", "limit"})
    CursorPage<AuthAdminClient.ShownClient> clients(HttpRequest<?> request) {
        return authServer.clients(ApiRequests.search(ApiRequests.of(request, "route", "search", "cursor", "limit")));
    }

    @Get("/grants")
    @ApiOperation(
            value = "Lists grants.",
            query = {"subject", "client", "route", "cursor", "limit"})
    CursorPage<AuthAdminClient.ShownGrant> grants(HttpRequest<?> request) {
        return authServer.grants(
                ApiRequests.search(ApiRequests.of(request, "subject", "client", "route", "cursor", "limit")));
    }

    @Delete("/grants/{id}")
    @ApiOperation("Revokes a grant and deletes the remembered consent.")
    HttpResponse<?> deleteGrant(@PathVariable String id) {
        if (!authServer.deleteGrant(new AuthAdminClient.Named(id)).found()) {
            throw RefusalException.notFound("Keyway has no grant with that id. GET grants lists them.");
        }
        return HttpResponse.noContent();
    }

    @Get("/subjects")
    @ApiOperation(
            value = "Lists everyone who has signed in.",
            query = {"email", "search", "cursor", "limit"})
    CursorPage<AuthAdminClient.ShownSubject> subjects(HttpRequest<?> request) {
        return authServer.subjects(ApiRequests.search(ApiRequests.of(request, "email", "search", "cursor", "limit")));
    }

    @Get("/subjects/{id}")
    @ApiOperation("Shows a subject (a person or machine client), by id or verified email address.")
    AuthAdminClient.ShownSubject subject(@PathVariable String id) {
        return directory.findCertain(id);
    }

    @Get("/subjects/{id}/permissions")
    @ApiOperation(value = "Says what a subject may use, and why.", query = "name")
    SubjectDirectory.Permissions permissions(HttpRequest<?> request, @PathVariable String id) {
        return directory.permissions(
                directory.findCertain(id), ApiRequests.of(request, "name").optional("name"));
    }

    @Delete("/subjects/{id}")
    @ApiOperation("Ends a subject's sessions and grants, and revokes and deletes their upstream credentials.")
    HttpResponse<?> deleteSubject(@PathVariable String id) {
        directory.remove(directory.idToActOn(id));
        return HttpResponse.noContent();
    }
}
