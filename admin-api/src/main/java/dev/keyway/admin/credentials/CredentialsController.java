package dev.keyway.admin.credentials;

import dev.keyway.admin.access.AdminCaller;
import dev.keyway.admin.api.ApiOperation;
import dev.keyway.admin.api.ApiRequests;
import dev.keyway.admin.catalog.CatalogEditor;
import dev.keyway.admin.subject.SubjectDirectory;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.connector.CredentialStatus;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.RefusalException;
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
@Secured(CallerRoles.PUBLIC)
@Consumes(MediaType.ALL)
class CredentialsController {
    private final CatalogEditor catalog;
    private final SubjectDirectory directory;
    private final ConnectorAdminClient connector;

    CredentialsController(CatalogEditor catalog, ConnectorAdminClient connector, SubjectDirectory directory) {
        this.directory = directory;
        this.catalog = catalog;
        this.connector = connector;
    }

    @Post("/connections/{name}/oauth/start")
    @ApiOperation(
            value =
                    "Starts connecting an account. Depending on the grant, returns a link or a device code, or fetches a token.",
            query = "subject")
    ConnectorAdminClient.Started start(HttpRequest<?> request, @PathVariable String name) {
        return connector.start(new ConnectorAdminClient.Whose(
                name, ApiRequests.subject(request, withAccounts(name)).orElse(null), null));
    }

    @Get("/connections/{name}/oauth/status")
    @ApiOperation(value = "Shows the status of a credential.", query = "subject")
    CredentialStatus status(HttpRequest<?> request, @PathVariable String name) {
        return AdminCaller.of(request).visiblePartOf(connector.status(key(request, name)));
    }

    @Post("/connections/{name}/oauth/refresh")
    @ApiOperation(value = "Refreshes a credential now.", query = "subject")
    CredentialStatus refresh(HttpRequest<?> request, @PathVariable String name) {
        return AdminCaller.of(request).visiblePartOf(connector.refresh(key(request, name)));
    }

    @Delete("/connections/{name}/oauth/token")
    @ApiOperation(value = "Revokes a credential at the provider, and deletes it.", query = "subject")
    ConnectorAdminClient.Disconnected disconnect(HttpRequest<?> request, @PathVariable String name) {
        return connector.disconnect(key(request, name));
    }

    @Delete("/connections/{name}/oauth/client")
    @ApiOperation("Makes Keyway forget the OAuth client that it registered at the provider.")
    HttpResponse<?> resetClient(@PathVariable String name) {
        connector.resetClient(withAccounts(name).name());
        return HttpResponse.noContent();
    }

    @Get("/connections/{name}/credentials")
    @ApiOperation(
            value = "Lists everyone who is or was connected.",
            query = {"cursor", "limit"})
    CursorPage<CredentialStatus> credentials(HttpRequest<?> request, @PathVariable String name) {
        FormParameters query = ApiRequests.of(request, "cursor", "limit");
        return connector.list(new ConnectorAdminClient.Page(
                withAccounts(name).name(), query.optional("cursor").orElse(""), ApiRequests.limit(query)));
    }

    @Get("/credentials/attention")
    @ApiOperation("Lists up to 100 credentials that are revoked, failing, or shared and not connected.")
    CursorPage<CredentialStatus> attention() {
        return new CursorPage<>(connector.needingAttention(), null);
    }

    @Get("/subjects/{id}/credentials")
    @ApiOperation("Shows the status of each credential that a subject's calls would use.")
    CursorPage<CredentialStatus> ofSubject(HttpRequest<?> request, @PathVariable String id) {
        return new CursorPage<>(
                connector
                        .statusesOf(new ConnectorAdminClient.Owner(
                                directory.findCertain(id).id()))
                        .stream()
                        .map(AdminCaller.of(request)::visiblePartOf)
                        .toList(),
                null);
    }

    private Connection withAccounts(String name) {
        Connection connection = catalog.connection(name);
        if (!connection.mode().hasAccounts()) {
            throw RefusalException.conflict("The connection's mode is "
                    + connection.mode().word() + ", so it has no OAuth credentials or personal keys.");
        }
        return connection;
    }

    private CredentialKey key(HttpRequest<?> request, String name) {
        Connection connection = withAccounts(name);
        Optional<String> subject = ApiRequests.subject(request, connection);
        if (subject.isEmpty() && connection.mode().isPerPerson()) {
            throw RefusalException.badRequest(
                    "Each person has a credential of their own here. Name one with ?subject=; GET connections/" + name
                            + "/credentials lists them.");
        }
        return CredentialKey.of(connection, subject.orElse(""));
    }
}
