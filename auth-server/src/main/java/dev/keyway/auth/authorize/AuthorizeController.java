package dev.keyway.auth.authorize;

import dev.keyway.auth.client.Client;
import dev.keyway.auth.client.Clients;
import dev.keyway.auth.login.Login;
import dev.keyway.auth.metadata.Resources;
import dev.keyway.auth.session.Session;
import dev.keyway.auth.session.Sessions;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.event.Cause;
import dev.keyway.runtime.config.ClientPolicy;
import dev.keyway.runtime.config.KeywayConfig;
import dev.keyway.runtime.net.RedirectUris;
import dev.keyway.runtime.web.Pages;
import dev.keyway.runtime.web.Parameters;
import dev.keyway.runtime.web.Refusal;
import dev.keyway.runtime.web.Requests;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Produces;
import io.micronaut.security.annotation.Secured;
import java.time.Clock;
import java.time.Duration;
import java.util.Optional;
import java.util.UUID;

/** The authorization endpoint, gateway-wide and for each route. */
@Controller("/oauth/authorize")
@Secured(Callers.PUBLIC)
@Produces(MediaType.ALL)
class AuthorizeController {
    /** To read the consent page and then sign in at an upstream's provider. */
    private static final Duration TIME_TO_DECIDE = Duration.ofMinutes(30);

    private final Clients clients;
    private final Resources resources;
    private final Sessions sessions;
    private final Login login;
    private final AuthorizationRequests requests;
    private final Clock clock;
    private final ClientPolicy policy;

    AuthorizeController(
            Clients clients,
            Resources resources,
            Sessions sessions,
            Login login,
            AuthorizationRequests requests,
            Clock clock,
            KeywayConfig config) {
        this.policy = config.clientPolicy();
        this.clients = clients;
        this.resources = resources;
        this.sessions = sessions;
        this.login = login;
        this.requests = requests;
        this.clock = clock;
    }

    @Get(headRoute = false)
    HttpResponse<?> gateway(HttpRequest<?> request) {
        return authorize(request, Optional.empty());
    }

    @Get(value = "/mcp/{slug}", headRoute = false)
    HttpResponse<?> route(HttpRequest<?> request, @PathVariable String slug) {
        return authorize(request, Optional.of(resources.require(slug)));
    }

    private HttpResponse<?> authorize(HttpRequest<?> request, Optional<Route> implied) {
        Parameters query = Parameters.ofQuery(request);

        // RFC 6749 §4.1.2.1: until the client and its redirect URI are verified, an error is a page, not a redirect.
        Cause cause = Requests.cause(request);
        Client client = client(query, cause);
        String origin = resources.origin(cause);
        ClientRedirect back = new ClientRedirect(
                AuthorizationChecks.redirectUri(client, query, policy),
                query.optional("state").orElse(null),
                origin + implied.map(Route::path).orElse(""));

        String challenge;
        Route route;
        String keyThumbprint;
        try {
            keyThumbprint = AuthorizationChecks.keyThumbprint(query);
            AuthorizationChecks.requireCodeResponse(query);
            challenge = AuthorizationChecks.codeChallenge(query);
            route = AuthorizationChecks.route(client, implied, resources.named(query.all("resource"), cause));
        } catch (Refusal refusal) {
            // RFC 9700 §4.11.2: anyone can register a URI, and a link to Keyway must not lead there unasked.
            if (!client.isFromAnAdmin() && !RedirectUris.isLoopback(back.uri())) {
                throw Refusal.badRequest(
                        "The MCP client's request is faulty. " + refusal.getMessage() + " (" + refusal.code() + ")");
            }
            return Pages.redirect(request, back.withError(refusal));
        }

        Optional<Session> session = sessions.of(request);
        if (session.isEmpty()) {
            return login.begin(request, Requests.target(request));
        }
        clients.keep(client, cause);
        UUID id = UUID.randomUUID();
        requests.save(new AuthorizationRequest(
                id,
                session.get().subject().id(),
                client.id(),
                origin,
                route.slug(),
                route.createdAt(),
                resources.connections(route).stream()
                        .map(Connection::upstreamId)
                        .toList(),
                back.uri(),
                back.state(),
                back.issuer(),
                challenge,
                keyThumbprint,
                false,
                clock.instant().plus(TIME_TO_DECIDE)));
        return Pages.redirect(
                request,
                "/oauth/setup?request=" + id
                        + (query.optional("prompt").orElse("").contains("consent") ? "&ask=1" : ""));
    }

    /** A page has no use for the 401 that the token endpoint gives. */
    private Client client(Parameters query, Cause cause) {
        try {
            return clients.requireOrDescribe(query.required("client_id"), cause);
        } catch (Refusal refusal) {
            throw refusal.status() == HttpStatus.UNAUTHORIZED
                    ? Refusal.badRequest(refusal.getMessage() + " (invalid_client)")
                    : refusal;
        }
    }
}
