package dev.keyway.admin.portal;

import dev.keyway.admin.api.ApiRequests;
import dev.keyway.admin.subject.SubjectDirectory;
import dev.keyway.admin.suspension.Suspensions;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.Suspension;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.auth.LeaverCheckState;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.connector.CredentialState;
import dev.keyway.contracts.connector.CredentialStatus;
import dev.keyway.runtime.web.FormParameters;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Produces;
import io.micronaut.security.annotation.Secured;
import java.util.List;
import java.util.Optional;

/** Everyone who has signed in: what they may use and why, what they hold, and offboarding them. */
@Controller(PageContext.ADMIN + "/people")
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
public class PeoplePages {
    public record All(CursorPage<AuthAdminClient.ShownSubject> people, String search) {}

    /** The name is one that the admin has asked about; else empty. */
    public record One(
            AuthAdminClient.ShownSubject person,
            SubjectDirectory.Permissions permissions,
            String name,
            List<AuthAdminClient.ShownGrant> grants,
            List<CredentialStatus> credentials,
            Optional<Suspension> suspension) {}

    private final PortalRenderer portal;
    private final SubjectDirectory people;
    private final AuthAdminClient authServer;
    private final ConnectorAdminClient connector;
    private final Suspensions suspensions;

    PeoplePages(
            PortalRenderer portal,
            SubjectDirectory people,
            AuthAdminClient authServer,
            ConnectorAdminClient connector,
            Suspensions suspensions) {
        this.suspensions = suspensions;
        this.portal = portal;
        this.people = people;
        this.authServer = authServer;
        this.connector = connector;
    }

    public static String pathOf(String id) {
        return PageContext.ADMIN + "/people/" + id;
    }

    public static String explain(LeaverCheckState state) {
        return switch (state) {
            case ON ->
                "On. While this person uses Keyway, it asks the identity provider whether they still have access, at most once an hour.";
            case OFF ->
                "Off. The identity provider gave no refresh token, or returns nothing about this person after a refresh. Only identity.max_unchecked_age limits how long their grants last.";
            case FAILING ->
                "Failing. The auth-server's log says why. If it keeps failing for identity.max_check_outage, this person must sign in again.";
        };
    }

    @Get
    HttpResponse<byte[]> list(HttpRequest<?> request) {
        AuthAdminClient.Search search = ApiRequests.search(FormParameters.ofQuery(request));
        return portal.page(request, "People", "people", new All(authServer.subjects(search), search.text()));
    }

    @Get("/{id}")
    HttpResponse<byte[]> show(HttpRequest<?> request, @PathVariable String id) {
        AuthAdminClient.ShownSubject person = people.find(id);
        Optional<String> name = FormParameters.ofQuery(request).optional("name").map(String::strip);
        List<CredentialStatus> credentials = portal
                .ifAvailable(request, () -> connector.statusesOf(new ConnectorAdminClient.Owner(id)))
                .orElse(List.of())
                .stream()
                .filter(status -> status.subject() != null && status.state() != CredentialState.NEVER_CONNECTED)
                .toList();
        return portal.page(
                request,
                person.name(),
                "person",
                new One(
                        person,
                        people.permissions(person, name),
                        name.orElse(""),
                        authServer
                                .grants(AuthAdminClient.Search.all(100).ofSubject(id))
                                .items(),
                        credentials,
                        suspensions.find(Suspension.Kind.SUBJECT, id)));
    }

    @Post("/{id}/offboard")
    HttpResponse<byte[]> offboard(HttpRequest<?> request, @PathVariable String id) {
        people.remove(id);
        return PortalRenderer.done(request, PageContext.ADMIN + "/people", PortalRenderer.Done.OFFBOARDED);
    }
}
