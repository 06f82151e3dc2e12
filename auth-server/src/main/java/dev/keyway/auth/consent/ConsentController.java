package dev.keyway.auth.consent;

import dev.keyway.auth.authorize.AuthorizationRequest;
import dev.keyway.auth.client.ClientRepository;
import dev.keyway.auth.client.RegisteredClient;
import dev.keyway.auth.resource.ProtectedResources;
import dev.keyway.auth.session.BrowserSession;
import dev.keyway.auth.session.BrowserSessions;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.connector.CredentialState;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.PageRenderer;
import dev.keyway.runtime.web.RefusalException;
import dev.keyway.runtime.web.RequestReader;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Produces;
import io.micronaut.security.annotation.Secured;
import java.util.List;
import java.util.Optional;

/** The consent page. Nobody is sent to an upstream's provider for a client before they have approved that client here. */
@Controller("/oauth/setup")
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
class ConsentController {
    private static final String CONNECT = "connect:";

    private final ConsentDecisions decisions;
    private final BrowserSessions sessions;
    private final ClientRepository clients;
    private final ProtectedResources resources;
    private final ConsentUpstreams upstreams;
    private final PageRenderer pages;

    ConsentController(
            ConsentDecisions decisions,
            BrowserSessions sessions,
            ClientRepository clients,
            ProtectedResources resources,
            ConsentUpstreams upstreams,
            PageRenderer pages) {
        this.decisions = decisions;
        this.sessions = sessions;
        this.clients = clients;
        this.resources = resources;
        this.upstreams = upstreams;
        this.pages = pages;
    }

    static String resumePath(AuthorizationRequest asked) {
        return "/oauth/setup/resume?request=" + asked.id();
    }

    private static String askPath(AuthorizationRequest asked) {
        return "/oauth/setup?request=" + asked.id() + "&ask=1";
    }

    @Get(headRoute = false)
    HttpResponse<byte[]> show(HttpRequest<?> request) {
        BrowserSession session = sessions.of(request).orElseThrow(ConsentDecisions::requestIsOver);
        FormParameters query = FormParameters.ofQuery(request);
        AuthorizationRequest asked = decisions.find(query.required("request"), session);
        Optional<AuthorizationRequest> successor = upstreams.successor(asked);
        if (successor.isPresent()) {
            decisions.replace(asked, successor.get());
            return PageRenderer.redirect(request, askPath(successor.get()));
        }
        List<Connection> connections = upstreams.of(asked);
        List<ConsentPage.Upstream> shown = upstreams.shown(connections, asked.subject());
        EventCause cause = RequestReader.cause(request);
        if (query.optional("ask").isEmpty()
                && !asked.approved()
                && decisions.agreed(asked, connections).equals(connections)) {
            // Someone who chose "later" is left in peace; a credential that has ended is mended on the way.
            boolean ended =
                    shown.stream().anyMatch(one -> one.needsConnecting() && one.state() == CredentialState.REVOKED);
            decisions.approve(asked, List.of(), "remembered", cause);
            return PageRenderer.redirect(request, goOn(asked, connections, session, ended));
        }
        RegisteredClient client = clients.findById(asked.client()).orElseThrow(ConsentDecisions::requestIsOver);
        ConsentPage page = new ConsentPage(
                asked.id(),
                session.csrfToken(),
                session.subject().name(),
                client,
                asked.redirectUri(),
                resources.origin(cause) + resources.require(asked.route()).path(),
                shown);
        return pages.render(HttpResponse.ok(), "Allow " + client.name() + "?", "auth/consent.jte", page);
    }

    @Post(consumes = MediaType.ALL)
    HttpResponse<byte[]> decide(HttpRequest<?> request) {
        FormParameters form = FormParameters.ofForm(request);
        BrowserSession session = sessions.ofForm(request, form);
        AuthorizationRequest asked = decisions.find(form.required("request"), session);
        EventCause cause = RequestReader.cause(request);
        String decision = form.required("decision");
        return PageRenderer.redirect(
                request,
                switch (decision) {
                    case "approve" ->
                        approve(
                                asked,
                                session,
                                upstreams.shown(upstreams.of(asked), asked.subject()).stream()
                                        .anyMatch(ConsentPage.Upstream::needsConnecting),
                                decision,
                                cause);
                    case "reconnect" ->
                        approve(
                                asked,
                                session,
                                upstreams.of(asked).stream().anyMatch(Connection::needsEachPerson),
                                decision,
                                cause);
                    case "later" -> approve(asked, session, false, decision, cause);
                    case "deny" -> decisions.deny(asked, cause);
                    default -> connect(asked, decision);
                });
    }

    /** Where an upstream's flow comes back to, connected or not. With several upstreams it lists those that are left. */
    @Get(value = "/resume", headRoute = false)
    HttpResponse<byte[]> resume(HttpRequest<?> request) {
        BrowserSession session = sessions.of(request).orElseThrow(ConsentDecisions::requestIsOver);
        AuthorizationRequest asked =
                decisions.find(FormParameters.ofQuery(request).required("request"), session);
        if (!asked.approved()) {
            return PageRenderer.redirect(request, "/oauth/setup?request=" + asked.id());
        }
        List<Connection> connections = upstreams.of(asked);
        List<ConsentPage.Upstream> shown = connections.size() == 1
                ? List.of()
                : upstreams.shown(decisions.agreed(asked, connections), asked.subject());
        return shown.stream().anyMatch(ConsentPage.Upstream::needsConnecting)
                ? pages.render(
                        HttpResponse.ok(),
                        "Connect your accounts",
                        "auth/connect.jte",
                        new ConnectUpstreamsPage(asked.id(), session.csrfToken(), shown))
                : PageRenderer.redirect(request, decisions.complete(asked, connections, session));
    }

    private String approve(
            AuthorizationRequest asked, BrowserSession session, boolean connectFirst, String how, EventCause cause) {
        List<Connection> connections = upstreams.of(asked);
        if (connections.isEmpty()) {
            return askPath(asked); // the route no longer leads to anything that the page showed
        }
        decisions.approve(asked, connections, how, cause);
        return goOn(asked, connections, session, connectFirst);
    }

    private String goOn(
            AuthorizationRequest asked, List<Connection> connections, BrowserSession session, boolean connectFirst) {
        if (!connectFirst) {
            return decisions.complete(asked, connections, session);
        }
        return connections.size() == 1 ? upstreams.link(asked, connections.get(0)) : resumePath(asked);
    }

    private String connect(AuthorizationRequest asked, String decision) {
        return decisions.agreed(asked, upstreams.of(asked)).stream()
                .filter(connection -> asked.approved()
                        && connection.needsEachPerson()
                        && decision.equals(CONNECT + connection.name()))
                .findFirst()
                .map(connection -> upstreams.link(asked, connection))
                .orElseThrow(
                        () -> RefusalException.badRequest("The decision must be approve, later, reconnect or deny."));
    }
}
