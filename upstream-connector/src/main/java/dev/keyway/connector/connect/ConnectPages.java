package dev.keyway.connector.connect;

import dev.keyway.connector.grant.ConnectAttempt;
import dev.keyway.contracts.Suspension;
import dev.keyway.contracts.auth.AuthServerClient;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.contracts.catalog.AuthMode;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.runtime.web.BrowserCookies;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.NoticePage;
import dev.keyway.runtime.web.PageRenderer;
import dev.keyway.runtime.web.RefusalException;
import dev.keyway.runtime.web.RequestReader;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import java.util.Optional;
import java.util.regex.Pattern;

/** What the pages that connect an account share: who is there, and how they go on. */
@Singleton
final class ConnectPages {
    private static final Pattern OWN_PAGE =
            Pattern.compile("/oauth/setup/resume\\?request=[\\w-]+|/portal(/[\\w-]+)*(\\?[\\w=]+)?");

    private final AuthServerClient authServer;
    private final BrowserCookies cookies;
    private final PageRenderer pages;

    ConnectPages(AuthServerClient authServer, BrowserCookies cookies, PageRenderer pages) {
        this.authServer = authServer;
        this.cookies = cookies;
        this.pages = pages;
    }

    /** Only a page of Keyway, so that this is no open redirect. */
    static @Nullable String returnTo(FormParameters parameters) {
        return parameters
                .optional("return_to")
                .filter(path -> path.length() < 500)
                .filter(OWN_PAGE.asMatchPredicate())
                .orElse(null);
    }

    /** For the credential that a link or a callback names. Empty if nobody is signed in. */
    Optional<ConnectAttempt> attemptFor(
            HttpRequest<?> request, Connection connection, CredentialKey key, @Nullable String returnTo) {
        return signedIn(request).map(person -> attempt(request, connection, key, person, returnTo));
    }

    /** The same for the credential that the visitor's own calls use. */
    Optional<ConnectAttempt> ownAttempt(HttpRequest<?> request, Connection connection, @Nullable String returnTo) {
        return signedIn(request)
                .map(person ->
                        attempt(request, connection, CredentialKey.of(connection, person.id()), person, returnTo));
    }

    HttpResponse<byte[]> connected(HttpRequest<?> request, ConnectAttempt attempt) {
        return attempt.returnTo() != null
                ? PageRenderer.redirect(request, attempt.returnTo())
                : pages.notice(
                        HttpResponse.ok(),
                        NoticePage.success(
                                attempt.connection().name() + " is connected",
                                attempt.key().subject() == null
                                        ? "Everyone who uses its routes now calls it with this account. You can close this tab."
                                        : "You can close this tab and go back to your MCP client."));
    }

    /** An admin may have to connect a suspended upstream in order to check it. */
    private ConnectAttempt attempt(
            HttpRequest<?> request,
            Connection connection,
            CredentialKey key,
            Subject person,
            @Nullable String returnTo) {
        if (connection.suspended() && !person.admin()) {
            throw RefusalException.of(HttpStatus.FORBIDDEN, Suspension.Kind.CONNECTION.message(connection.name()))
                    .titled("This connection is suspended");
        }
        return new ConnectAttempt(
                connection,
                ConnectLinks.admit(key, connection, person),
                person,
                cookies.read(request, BrowserCookies.SESSION).orElseThrow(),
                returnTo,
                connection.mode() == AuthMode.SHARED_OAUTH
                        ? RequestReader.adminCause(request)
                        : RequestReader.cause(request));
    }

    private Optional<Subject> signedIn(HttpRequest<?> request) {
        return cookies.read(request, BrowserCookies.SESSION)
                .map(value -> authServer
                        .resolveSession(new AuthServerClient.BrowserSession(value))
                        .subject());
    }
}
