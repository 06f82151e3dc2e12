package dev.keyway.admin.inbound;

import dev.keyway.admin.Queries;
import dev.keyway.admin.openapi.Described;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.Listing;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.runtime.web.Refusal;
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
@Secured(Callers.PUBLIC)
@Consumes(MediaType.ALL)
class InboundController {
    private final AuthAdminClient authServer;
    private final People people;

    InboundController(AuthAdminClient authServer, People people) {
        this.authServer = authServer;
        this.people = people;
    }

    @Get("/clients")
    @Described(
            value = "Lists clients. With route, returns only the clients that list that route.",
            query = {"route", "search", "cursor", "limit"})
    Listing<AuthAdminClient.ShownClient> clients(HttpRequest<?> request) {
        return authServer.clients(Queries.search(Queries.of(request, "route", "search", "cursor", "limit")));
    }

    @Get("/grants")
    @Described(
            value = "Lists grants.",
            query = {"subject", "client", "route", "cursor", "limit"})
    Listing<AuthAdminClient.ShownGrant> grants(HttpRequest<?> request) {
        return authServer.grants(Queries.search(Queries.of(request, "subject", "client", "route", "cursor", "limit")));
    }

    @Delete("/grants/{id}")
    @Described("Revokes a grant and deletes the remembered consent.")
    HttpResponse<?> deleteGrant(@PathVariable String id) {
        if (!authServer.deleteGrant(new AuthAdminClient.Named(id)).found()) {
            throw Refusal.notFound("Keyway has no grant with that id. GET grants lists them.");
        }
        return HttpResponse.noContent();
    }

    @Get("/subjects")
    @Described(
            value = "Lists everyone who has signed in.",
            query = {"email", "search", "cursor", "limit"})
    Listing<AuthAdminClient.ShownSubject> subjects(HttpRequest<?> request) {
        return authServer.subjects(Queries.search(Queries.of(request, "email", "search", "cursor", "limit")));
    }

    @Get("/subjects/{id}")
    @Described("Shows a subject (a person or machine client).")
    AuthAdminClient.ShownSubject subject(@PathVariable String id) {
        return people.find(id);
    }

    @Get("/subjects/{id}/permissions")
    @Described(value = "Says what a subject may use, and why.", query = "name")
    People.Permissions permissions(HttpRequest<?> request, @PathVariable String id) {
        return people.permissions(
                people.find(id).groups(), Queries.of(request, "name").optional("name"));
    }

    @Delete("/subjects/{id}")
    @Described("Ends a subject's sessions and grants, and revokes and deletes their upstream credentials.")
    HttpResponse<?> deleteSubject(@PathVariable String id) {
        people.remove(id);
        return HttpResponse.noContent();
    }
}
