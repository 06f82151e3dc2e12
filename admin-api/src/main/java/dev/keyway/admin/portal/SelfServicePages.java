package dev.keyway.admin.portal;

import dev.keyway.admin.access.AdminCaller;
import dev.keyway.admin.access.PortalAuthFilter;
import dev.keyway.admin.subject.SubjectDirectory;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.audit.EventFilter;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.contracts.auth.ActiveToken;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.connector.CredentialState;
import dev.keyway.contracts.connector.CredentialStatus;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Produces;
import io.micronaut.security.annotation.Secured;
import java.util.List;
import java.util.function.Function;

/** A person's own page. Whatever it shows or does is for the visitor alone: no form names whose it is. */
@Controller(SelfServicePages.PATH)
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
public class SelfServicePages {
    static final String PATH = "/portal";

    public record Own(
            List<SubjectDirectory.OnRoute> routes,
            List<CredentialStatus> accounts,
            List<AuthAdminClient.AllowedClient> clients,
            List<EventLine> activity) {}

    private final PortalRenderer portal;
    private final SubjectDirectory directory;
    private final AuthAdminClient authServer;
    private final ConnectorAdminClient connector;
    private final EventLineReader audit;

    SelfServicePages(
            PortalRenderer portal,
            SubjectDirectory directory,
            AuthAdminClient authServer,
            ConnectorAdminClient connector,
            EventLineReader audit) {
        this.portal = portal;
        this.directory = directory;
        this.authServer = authServer;
        this.connector = connector;
        this.audit = audit;
    }

    @Get
    MutableHttpResponse<byte[]> show(HttpRequest<?> request) {
        String me = AdminCaller.of(request).actor();
        List<SubjectDirectory.OnRoute> routes = routes(request);
        EventQuery recent = new EventQuery(
                new EventFilter(List.of(new EventFilter.Match(EventField.SUBJECT, me)), List.of(), null, null),
                false,
                null,
                20);
        return portal.page(
                request,
                "Your access",
                "own",
                new Own(
                        routes,
                        portal.ifAvailable(request, () -> accounts(me, routes)).orElse(List.of()),
                        portal
                                .ifAvailable(request, () -> authServer.clientsOf(new AuthAdminClient.Named(me)))
                                .orElse(List.of())
                                .stream()
                                .filter(client -> !client.id().equals(ActiveToken.PERSONAL_CLIENT))
                                .toList(),
                        portal.ifAvailable(
                                        request,
                                        () -> audit.searchFor(me, recent).items())
                                .orElse(List.of())));
    }

    @Post("/connect")
    HttpResponse<byte[]> connect(HttpRequest<?> request) {
        return withAccount(
                request,
                key -> PortalRenderer.goTo(
                        request,
                        String.valueOf(connector
                                .start(new ConnectorAdminClient.Whose(key.connection(), key.owner(), PATH))
                                .authorizationUrl())));
    }

    @Post("/disconnect")
    HttpResponse<byte[]> disconnect(HttpRequest<?> request) {
        return withAccount(
                request, key -> PortalRenderer.done(request, PATH, PortalRenderer.Done.of(connector.disconnect(key))));
    }

    @Post("/revoke")
    HttpResponse<byte[]> revoke(HttpRequest<?> request) {
        String client = PortalAuthFilter.form(request).required("client");
        authServer.revokeClient(
                new AuthAdminClient.SubjectAndClient(AdminCaller.of(request).actor(), client));
        return PortalRenderer.done(request, PATH, PortalRenderer.Done.REVOKED);
    }

    private HttpResponse<byte[]> withAccount(
            HttpRequest<?> request, Function<CredentialKey, MutableHttpResponse<byte[]>> action) {
        String me = AdminCaller.of(request).actor();
        String connection = PortalAuthFilter.form(request).required("connection");
        if (accounts(me, routes(request)).stream()
                .noneMatch(account -> account.connection().equals(connection))) {
            throw RefusalException.notFound("You have no account to connect under that name.");
        }
        return portal.attempt(request, () -> action.apply(new CredentialKey(connection, me)), () -> show(request));
    }

    private List<SubjectDirectory.OnRoute> routes(HttpRequest<?> request) {
        return directory.routes(portal.frame(request).person().groups());
    }

    /** Those that they could use, and any that they still hold. Shared credentials are not theirs to see. */
    private List<CredentialStatus> accounts(String me, List<SubjectDirectory.OnRoute> routes) {
        return connector.statusesOf(new ConnectorAdminClient.Owner(me)).stream()
                .filter(status -> me.equals(status.subject())
                        && (status.state() != CredentialState.NEVER_CONNECTED
                                || routes.stream()
                                        .anyMatch(route -> route.connections().contains(status.connection()))))
                .toList();
    }
}
