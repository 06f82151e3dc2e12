package dev.keyway.admin.portal;

import dev.keyway.admin.access.PortalFilter;
import dev.keyway.admin.access.Visitor;
import dev.keyway.admin.inbound.People;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.audit.EventFilter;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.contracts.auth.AuthAdminClient;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.connector.CredentialState;
import dev.keyway.contracts.connector.CredentialStatus;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.runtime.web.Refusal;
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
@Controller(OwnPages.PATH)
@Secured(Callers.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
public class OwnPages {
    static final String PATH = "/portal";

    public record Own(
            List<People.OnRoute> routes,
            List<CredentialStatus> accounts,
            List<AuthAdminClient.AllowedClient> clients,
            List<CloudEvent> activity) {}

    private final Portal portal;
    private final People people;
    private final AuthAdminClient authServer;
    private final ConnectorAdminClient connector;
    private final AuditClient audit;

    OwnPages(
            Portal portal,
            People people,
            AuthAdminClient authServer,
            ConnectorAdminClient connector,
            AuditClient audit) {
        this.portal = portal;
        this.people = people;
        this.authServer = authServer;
        this.connector = connector;
        this.audit = audit;
    }

    @Get
    MutableHttpResponse<byte[]> show(HttpRequest<?> request) {
        String me = Visitor.of(request).actor();
        List<People.OnRoute> routes = routes(request);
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
                        authServer.clientsOf(new AuthAdminClient.Named(me)),
                        portal.ifAvailable(request, () -> audit.search(recent).items())
                                .orElse(List.of())));
    }

    @Post("/connect")
    HttpResponse<byte[]> connect(HttpRequest<?> request) {
        return withAccount(
                request,
                key -> Portal.goTo(
                        request,
                        String.valueOf(connector
                                .start(new ConnectorAdminClient.Whose(key.connection(), key.owner(), PATH))
                                .authorizationUrl())));
    }

    @Post("/disconnect")
    HttpResponse<byte[]> disconnect(HttpRequest<?> request) {
        return withAccount(request, key -> Portal.done(request, PATH, Portal.Done.of(connector.disconnect(key))));
    }

    @Post("/revoke")
    HttpResponse<byte[]> revoke(HttpRequest<?> request) {
        String client = PortalFilter.form(request).required("client");
        authServer.revokeClient(
                new AuthAdminClient.SubjectAndClient(Visitor.of(request).actor(), client));
        return Portal.done(request, PATH, Portal.Done.REVOKED);
    }

    private HttpResponse<byte[]> withAccount(
            HttpRequest<?> request, Function<CredentialKey, MutableHttpResponse<byte[]>> action) {
        String me = Visitor.of(request).actor();
        String connection = PortalFilter.form(request).required("connection");
        if (accounts(me, routes(request)).stream()
                .noneMatch(account -> account.connection().equals(connection))) {
            throw Refusal.notFound("You have no account to connect under that name.");
        }
        return portal.attempt(request, () -> action.apply(new CredentialKey(connection, me)), () -> show(request));
    }

    private List<People.OnRoute> routes(HttpRequest<?> request) {
        return people.routes(portal.frame(request).person().groups());
    }

    /** Those that they could use, and any that they still hold. Shared credentials are not theirs to see. */
    private List<CredentialStatus> accounts(String me, List<People.OnRoute> routes) {
        return connector.statusesOf(new ConnectorAdminClient.Owner(me)).stream()
                .filter(status -> me.equals(status.subject())
                        && (status.state() != CredentialState.NEVER_CONNECTED
                                || routes.stream()
                                        .anyMatch(route -> route.connections().contains(status.connection()))))
                .toList();
    }
}
