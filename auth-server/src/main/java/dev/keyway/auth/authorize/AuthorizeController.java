package dev.keyway.auth.authorize;

import dev.keyway.auth.client.RegisteredClient;
import dev.keyway.auth.login.LoginFlow;
import dev.keyway.auth.registration.ClientResolver;
import dev.keyway.auth.resource.ProtectedResources;
import dev.keyway.auth.session.BrowserSession;
import dev.keyway.auth.session.BrowserSessions;
import dev.keyway.common.net.RedirectUris;
import dev.keyway.config.ClientRegistrationPolicy;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.Suspension;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.database.suspension.SuspensionStore;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.PageRenderer;
import dev.keyway.runtime.web.RefusalException;
import dev.keyway.runtime.web.RequestReader;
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
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
class AuthorizeController {
    /** To read the consent page and then sign in at an upstream's provider. */
    private static final Duration TIME_TO_DECIDE = Duration.ofMinutes(30);

    private final ClientResolver clients;
    private final ProtectedResources resources;
    private final BrowserSessions sessions;
    private final LoginFlow login;
    private final AuthorizationRequestRepository requests;
    private final Clock clock;
    private final ClientRegistrationPolicy policy;
    private final SuspensionStore suspensions;

    AuthorizeController(
            ClientResolver clients,
            ProtectedResources resources,
            BrowserSessions sessions,
            LoginFlow login,
            AuthorizationRequestRepository requests,
            Clock clock,
            KeywayConfig config,
            SuspensionStore suspensions) {
        this.suspensions = suspensions;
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
        FormParameters query = FormParameters.ofQuery(request);

        // RFC 6749 §4.1.2.1: until the client and its redirect URI are verified, an error is a page, not a redirect.
        EventCause cause = RequestReader.cause(request);
        RegisteredClient client = client(query, cause);
        String origin = resources.origin(cause);
        ClientRedirect back = new ClientRedirect(
                AuthorizationRequestValidator.redirectUri(client, query, policy),
                query.optional("state").orElse(null),
                origin + implied.map(Route::path).orElse(""));

        String challenge;
        Route route;
        String keyThumbprint;
        try {
            keyThumbprint = AuthorizationRequestValidator.keyThumbprint(query);
            AuthorizationRequestValidator.requireCodeResponse(query);
            challenge = AuthorizationRequestValidator.codeChallenge(client, query);
            route = AuthorizationRequestValidator.route(client, implied, resources.named(query.all("resource"), cause));
        } catch (RefusalException refusal) {
            // RFC 9700 §4.11.2: anyone can register a URI, and a link to Keyway must not lead there unasked.
            if (!client.isFromAnAdmin() && !RedirectUris.isLoopback(back.uri())) {
                throw RefusalException.badRequest("The MCP client's request is faulty. " + refusal.getMessage() + " ("
                                + refusal.code() + ")")
                        .titled(
                                "Your MCP client sent a faulty request",
                                "Check the server's URL in your MCP client, and update the client.");
            }
            return PageRenderer.redirect(request, back.withError(refusal));
        }

        if (suspensions.has(Suspension.Kind.CLIENT, client.id()) || route.suspended()) {
            throw RefusalException.of(
                            HttpStatus.FORBIDDEN,
                            (route.suspended() ? Suspension.Kind.ROUTE : Suspension.Kind.CLIENT).message(route.slug()))
                    .titled(route.suspended() ? "This route is suspended" : "This client is suspended");
        }
        Optional<BrowserSession> session = sessions.of(request);
        if (session.isEmpty()) {
            return login.begin(request, RequestReader.target(request));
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
        return PageRenderer.redirect(
                request,
                "/oauth/setup?request=" + id
                        + (query.optional("prompt").orElse("").contains("consent") ? "&ask=1" : ""));
    }

    /** A page has no use for the 401 that the token endpoint gives. */
    private RegisteredClient client(FormParameters query, EventCause cause) {
        try {
            return clients.requireOrDescribe(query.required("client_id"), cause);
        } catch (RefusalException refusal) {
            throw refusal.status() == HttpStatus.UNAUTHORIZED
                    ? RefusalException.badRequest(refusal.getMessage() + " (invalid_client)")
                            .titled(
                                    "Keyway does not accept this client",
                                    "Start again from your MCP client. If it lasts, show this message to your administrator.")
                    : refusal;
        }
    }
}
