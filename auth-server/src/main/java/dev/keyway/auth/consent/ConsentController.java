package dev.keyway.auth.consent;

import dev.keyway.auth.authorize.AuthorizationRequest;
import dev.keyway.auth.client.Client;
import dev.keyway.auth.client.ClientRows;
import dev.keyway.auth.metadata.Resources;
import dev.keyway.auth.session.Session;
import dev.keyway.auth.session.Sessions;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.connector.CredentialState;
import dev.keyway.contracts.event.Cause;
import dev.keyway.runtime.web.Pages;
import dev.keyway.runtime.web.Parameters;
import dev.keyway.runtime.web.Refusal;
import dev.keyway.runtime.web.Requests;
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
@Secured(Callers.PUBLIC)
@Produces(MediaType.ALL)
class ConsentController {
    private static final String CONNECT = "connect:";

    private final Consents consents;
    private final Sessions sessions;
    private final ClientRows clients;
    private final Resources resources;
    private final Upstreams upstreams;
    private final Pages pages;

    ConsentController(
            Consents consents,
            Sessions sessions,
            ClientRows clients,
            Resources resources,
            Upstreams upstreams,
            Pages pages) {
        this.consents = consents;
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
        Session session = sessions.of(request).orElseThrow(Consents::over);
        Parameters query = Parameters.ofQuery(request);
        AuthorizationRequest asked = consents.find(query.required("request"), session);
        Optional<AuthorizationRequest> successor = upstreams.successor(asked);
        if (successor.isPresent()) {
            consents.replace(asked, successor.get());
            return Pages.redirect(request, askPath(successor.get()));
        }
        List<Connection> connections = upstreams.of(asked);
        List<ConsentPage.Upstream> shown = upstreams.shown(connections, asked.subject());
        Cause cause = Requests.cause(request);
        if (query.optional("ask").isEmpty()
                && !asked.approved()
                && consents.agreed(asked, connections).equals(connections)) {
            // Someone who chose "later" is left in peace; a credential that has ended is mended on the way.
            boolean ended =
                    shown.stream().anyMatch(one -> one.needsConnecting() && one.state() == CredentialState.REVOKED);
            consents.approve(asked, List.of(), "remembered", cause);
            return Pages.redirect(request, goOn(asked, connections, session, ended));
        }
        Client client = clients.findById(asked.client()).orElseThrow(Consents::over);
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
        Parameters form = Parameters.ofForm(request);
        Session session = sessions.ofForm(request, form);
        AuthorizationRequest asked = consents.find(form.required("request"), session);
        Cause cause = Requests.cause(request);
        String decision = form.required("decision");
        return Pages.redirect(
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
                    case "deny" -> consents.deny(asked, cause);
                    default -> connect(asked, decision);
                });
    }

    /** Where an upstream's flow comes back to, connected or not. With several upstreams it lists those that are left. */
    @Get(value = "/resume", headRoute = false)
    HttpResponse<byte[]> resume(HttpRequest<?> request) {
        Session session = sessions.of(request).orElseThrow(Consents::over);
        AuthorizationRequest asked = consents.find(Parameters.ofQuery(request).required("request"), session);
        if (!asked.approved()) {
            return Pages.redirect(request, "/oauth/setup?request=" + asked.id());
        }
        List<Connection> connections = upstreams.of(asked);
        List<ConsentPage.Upstream> shown = connections.size() == 1
                ? List.of()
                : upstreams.shown(consents.agreed(asked, connections), asked.subject());
        return shown.stream().anyMatch(ConsentPage.Upstream::needsConnecting)
                ? pages.render(
                        HttpResponse.ok(),
                        "Connect your accounts",
                        "auth/connect.jte",
                        new ConnectPage(asked.id(), session.csrfToken(), shown))
                : Pages.redirect(request, consents.complete(asked, connections, session));
    }

    private String approve(AuthorizationRequest asked, Session session, boolean connectFirst, String how, Cause cause) {
        List<Connection> connections = upstreams.of(asked);
        if (connections.isEmpty()) {
            return askPath(asked); // the route no longer leads to anything that the page showed
        }
        consents.approve(asked, connections, how, cause);
        return goOn(asked, connections, session, connectFirst);
    }

    private String goOn(
            AuthorizationRequest asked, List<Connection> connections, Session session, boolean connectFirst) {
        if (!connectFirst) {
            return consents.complete(asked, connections, session);
        }
        return connections.size() == 1 ? upstreams.link(asked, connections.get(0)) : resumePath(asked);
    }

    private String connect(AuthorizationRequest asked, String decision) {
        return consents.agreed(asked, upstreams.of(asked)).stream()
                .filter(connection -> asked.approved()
                        && connection.needsEachPerson()
                        && decision.equals(CONNECT + connection.name()))
                .findFirst()
                .map(connection -> upstreams.link(asked, connection))
                .orElseThrow(() -> Refusal.badRequest("The decision must be approve, later, reconnect or deny."));
    }
}
