package dev.keyway.connector.connect;

import dev.keyway.common.net.Urls;
import dev.keyway.connector.credential.CredentialLedger;
import dev.keyway.connector.credential.CredentialStore;
import dev.keyway.connector.grant.AuthorizationCodeFlow;
import dev.keyway.connector.grant.ConnectAttempt;
import dev.keyway.connector.grant.ConnectStateRepository;
import dev.keyway.connector.grant.DeviceFlow;
import dev.keyway.connector.grant.InteractiveGrant;
import dev.keyway.connector.grant.OutboundGrants;
import dev.keyway.connector.provider.ProviderFailure;
import dev.keyway.connector.refresh.RefreshCoordinator;
import dev.keyway.connector.refresh.RefreshOutcome;
import dev.keyway.connector.refresh.RenewalRequest;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.catalog.AuthMode;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.connector.CredentialState;
import dev.keyway.contracts.connector.CredentialStatus;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.web.BrowserCookies;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.NoticePage;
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
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;

/** The pages of the upstream flow: out to the provider, and back. */
@Controller("/auth/connections/{name}")
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
class ConnectController {
    private final CatalogCache catalog;
    private final ConnectLinks links;
    private final OutboundGrants grants;
    private final AuthorizationCodeFlow codeFlow;
    private final DeviceFlow deviceFlow;
    private final RefreshCoordinator refreshes;
    private final CredentialStore credentials;
    private final CredentialLedger ledger;
    private final ConnectPages attempts;
    private final BrowserCookies cookies;
    private final PageRenderer pages;

    ConnectController(
            CatalogCache catalog,
            ConnectLinks links,
            OutboundGrants grants,
            AuthorizationCodeFlow codeFlow,
            DeviceFlow deviceFlow,
            RefreshCoordinator refreshes,
            CredentialStore credentials,
            CredentialLedger ledger,
            ConnectPages attempts,
            BrowserCookies cookies,
            PageRenderer pages) {
        this.catalog = catalog;
        this.links = links;
        this.grants = grants;
        this.codeFlow = codeFlow;
        this.deviceFlow = deviceFlow;
        this.refreshes = refreshes;
        this.credentials = credentials;
        this.ledger = ledger;
        this.attempts = attempts;
        this.cookies = cookies;
        this.pages = pages;
    }

    @Get(value = "/connect", headRoute = false)
    HttpResponse<byte[]> connect(HttpRequest<?> request, @PathVariable String name) {
        Connection connection = catalog.require(name);
        FormParameters query = FormParameters.ofQuery(request);
        ConnectStateRepository.Row ticket = links.find(name, new Secret(query.required("ticket")));
        // Where the credential comes from the IdP's tokens, a new sign-in is the very thing that the link is for.
        boolean needsNewSignIn = connection.mode().isOAuth()
                && connection.settings().grant().usesIdpTokens()
                && query.optional("signed_in").isEmpty();
        Optional<ConnectAttempt> found = needsNewSignIn
                ? Optional.empty()
                : attempts.attemptFor(request, connection, ticket.key(), ticket.returnTo());
        if (found.isEmpty()) {
            String back = Urls.withQuery(
                    request.getPath(), new TreeMap<>(Map.of("ticket", query.required("ticket"), "signed_in", "1")));
            return PageRenderer.redirect(request, Urls.withQuery("/oauth/login", Map.of("return_to", back)));
        }
        ConnectAttempt attempt = found.get();
        links.use(ticket);
        if (connection.mode() == AuthMode.USER_KEY) {
            return PageRenderer.redirect(request, ApiKeyController.pathOf(name, attempt.returnTo()));
        }
        try {
            return grants.of(connection) instanceof InteractiveGrant grant
                    ? PageRenderer.redirect(request, grant.beginInBrowser(attempt))
                    : obtain(request, attempt);
        } catch (ProviderFailure failure) {
            return failed(attempt, failure);
        }
    }

    @Get(value = "/callback", headRoute = false)
    HttpResponse<byte[]> callback(HttpRequest<?> request, @PathVariable String name) {
        Connection connection = catalog.require(name);
        FormParameters response = FormParameters.ofQuery(request);
        Optional<String> otherOrigin =
                codeFlow.otherOrigin(new Secret(response.required("state")), RequestReader.cause(request));
        if (otherOrigin.isPresent()) {
            return PageRenderer.redirect(request, otherOrigin.get() + RequestReader.target(request));
        }
        ConnectStateRepository.Row stateRow = codeFlow.consumeState(
                name, new Secret(response.required("state")), cookies.read(request, BrowserCookies.SESSION));
        ConnectAttempt attempt = attempts.attemptFor(request, connection, stateRow.key(), stateRow.returnTo())
                .orElseThrow(ConnectController::signedOut);
        try {
            return codeFlow.finish(attempt, stateRow, response)
                    .<HttpResponse<byte[]>>map(again -> PageRenderer.redirect(request, again))
                    .orElseGet(() -> attempts.connected(request, attempt));
        } catch (ProviderFailure failure) {
            return failed(attempt, failure);
        }
    }

    /** Reloads itself while the device grant waits. */
    @Get("/device")
    HttpResponse<byte[]> device(HttpRequest<?> request, @PathVariable String name) {
        Connection connection = catalog.require(name);
        ConnectAttempt attempt = attempts.ownAttempt(
                        request, connection, ConnectPages.returnTo(FormParameters.ofQuery(request)))
                .orElseThrow(ConnectController::signedOut);
        Optional<CredentialStatus.DevicePrompt> prompt = deviceFlow.pending(attempt.key());
        if (prompt.isPresent()) {
            return pages.render(
                    HttpResponse.ok().header("Refresh", "3"),
                    "Connect " + name,
                    "connector/device.jte",
                    new DeviceCodePage(name, prompt.get()));
        }
        CredentialLedger.Entry entry = ledger.entry(attempt.key());
        if (entry.lastError() == null
                && entry.facts()
                        .filter(metadata -> metadata.state(connection) == CredentialState.CONNECTED)
                        .isPresent()) {
            return attempts.connected(request, attempt);
        }
        return notConnected(
                attempt,
                HttpStatus.BAD_REQUEST,
                entry.lastError() == null
                        ? "No code is waiting to be entered."
                        : entry.lastError().detail());
    }

    private HttpResponse<byte[]> obtain(HttpRequest<?> request, ConnectAttempt attempt) {
        RefreshOutcome outcome = refreshes.renew(new RenewalRequest(
                attempt.connection(),
                attempt.key(),
                CredentialStore.versionOf(credentials.read(attempt.key())),
                true,
                attempt.cause()));
        if (outcome instanceof RefreshOutcome.Unavailable unavailable) {
            return notConnected(attempt, HttpStatus.BAD_GATEWAY, unavailable.detail());
        }
        return ((RefreshOutcome.Settled) outcome)
                        .now()
                        .flatMap(stored -> stored.value().heldFor(attempt.connection()))
                        .isPresent()
                ? attempts.connected(request, attempt)
                : notConnected(
                        attempt,
                        HttpStatus.BAD_GATEWAY,
                        "The provider does not accept the identity provider's token, although you have just signed in.");
    }

    private HttpResponse<byte[]> failed(ConnectAttempt attempt, ProviderFailure failure) {
        ledger.connectFailed(attempt.key(), failure, attempt.person().id(), attempt.cause());
        return notConnected(
                attempt,
                failure.stage() == ProviderFailure.Stage.AUTHORIZATION
                        ? HttpStatus.BAD_REQUEST
                        : HttpStatus.BAD_GATEWAY,
                failure.getMessage());
    }

    private HttpResponse<byte[]> notConnected(ConnectAttempt attempt, HttpStatus status, String why) {
        NoticePage notice = NoticePage.failure(attempt.connection().name() + " was not connected", why);
        return pages.notice(
                HttpResponse.status(status),
                attempt.returnTo() == null ? notice : notice.then("Continue without connecting", attempt.returnTo()));
    }

    private static RefusalException signedOut() {
        return RefusalException.of(HttpStatus.FORBIDDEN, "Your Keyway session has ended. Start again with a new link.")
                .titled("You are signed out");
    }
}
