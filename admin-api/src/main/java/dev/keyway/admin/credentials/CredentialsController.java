package dev.keyway.admin.credentials;

import dev.keyway.admin.Queries;
import dev.keyway.admin.access.Visitor;
import dev.keyway.admin.catalog.CatalogEdits;
import dev.keyway.admin.inbound.People;
import dev.keyway.admin.openapi.Described;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.Listing;
import dev.keyway.contracts.catalog.AuthMode;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.connector.CredentialStatus;
import dev.keyway.runtime.web.Parameters;
import dev.keyway.runtime.web.Refusal;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Delete;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;
import java.util.Optional;

/** Connecting a connection, and looking after its credentials. */
@Controller("/api/v1/admin")
@Secured(Callers.PUBLIC)
@Consumes(MediaType.ALL)
class CredentialsController {
    private final CatalogEdits catalog;
    private final People people;
    private final ConnectorAdminClient connector;

    CredentialsController(CatalogEdits catalog, ConnectorAdminClient connector, People people) {
        this.people = people;
        this.catalog = catalog;
        this.connector = connector;
    }

    @Post("/connections/{name}/oauth/start")
    @Described(
            value =
                    "Starts connecting an account. Depending on the grant, returns a link or a device code, or fetches a token.",
            query = "subject")
    ConnectorAdminClient.Started start(HttpRequest<?> request, @PathVariable String name) {
        return connector.start(new ConnectorAdminClient.Whose(
                name, Queries.subject(request, oauth(name)).orElse(null), null));
    }

    @Get("/connections/{name}/oauth/status")
    @Described(value = "Shows the status of a credential.", query = "subject")
    CredentialStatus status(HttpRequest<?> request, @PathVariable String name) {
        return Visitor.of(request).visiblePartOf(connector.status(key(request, name)));
    }

    @Post("/connections/{name}/oauth/refresh")
    @Described(value = "Refreshes a credential now.", query = "subject")
    CredentialStatus refresh(HttpRequest<?> request, @PathVariable String name) {
        return connector.refresh(key(request, name));
    }

    @Delete("/connections/{name}/oauth/token")
    @Described(value = "Revokes a credential at the provider, and deletes it.", query = "subject")
    ConnectorAdminClient.Disconnected disconnect(HttpRequest<?> request, @PathVariable String name) {
        return connector.disconnect(key(request, name));
    }

    @Delete("/connections/{name}/oauth/client")
    @Described("Makes Keyway forget the OAuth client that it registered at the provider.")
    HttpResponse<?> resetClient(@PathVariable String name) {
        connector.resetClient(oauth(name).name());
        return HttpResponse.noContent();
    }

    @Get("/connections/{name}/credentials")
    @Described(
            value = "Lists everyone who is or was connected.",
            query = {"cursor", "limit"})
    Listing<CredentialStatus> credentials(HttpRequest<?> request, @PathVariable String name) {
        Parameters query = Queries.of(request, "cursor", "limit");
        return connector.list(new ConnectorAdminClient.Page(
                oauth(name).name(), query.optional("cursor").orElse(""), Queries.limit(query)));
    }

    @Get("/credentials/attention")
    @Described("Lists up to 100 credentials that are revoked, failing, or shared and not connected.")
    Listing<CredentialStatus> attention() {
        return new Listing<>(connector.needingAttention(), null);
    }

    @Get("/subjects/{id}/credentials")
    @Described("Shows the status of each credential that a subject's calls would use.")
    Listing<CredentialStatus> ofSubject(HttpRequest<?> request, @PathVariable String id) {
        return new Listing<>(
                connector
                        .statusesOf(
                                new ConnectorAdminClient.Owner(people.find(id).id()))
                        .stream()
                        .map(Visitor.of(request)::visiblePartOf)
                        .toList(),
                null);
    }

    private Connection oauth(String name) {
        Connection connection = catalog.connection(name);
        if (!connection.mode().isOAuth()) {
            throw Refusal.conflict(
                    "The connection's mode is " + connection.mode().word() + ", so it has no OAuth credentials.");
        }
        return connection;
    }

    private CredentialKey key(HttpRequest<?> request, String name) {
        Connection connection = oauth(name);
        Optional<String> subject = Queries.subject(request, connection);
        if (subject.isEmpty() && connection.mode() == AuthMode.USER_OAUTH) {
            throw Refusal.badRequest(
                    "Each person has a credential of their own here. Name one with ?subject=; GET connections/" + name
                            + "/credentials lists them.");
        }
        return CredentialKey.of(connection, subject.orElse(""));
    }
}
