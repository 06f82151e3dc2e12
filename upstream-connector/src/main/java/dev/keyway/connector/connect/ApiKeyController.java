package dev.keyway.connector.connect;

import static java.util.Objects.requireNonNull;

import dev.keyway.common.net.Urls;
import dev.keyway.connector.apikey.ApiKeyVerifier;
import dev.keyway.connector.apikey.PastedKey;
import dev.keyway.connector.credential.Credential;
import dev.keyway.connector.credential.CredentialLedger;
import dev.keyway.connector.credential.CredentialMetadata;
import dev.keyway.connector.credential.CredentialStore;
import dev.keyway.connector.credential.NewCredentialWriter;
import dev.keyway.connector.grant.ConnectAttempt;
import dev.keyway.connector.provider.ProviderFailure;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.catalog.AuthMode;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.connector.CredentialState;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.limit.AddressRateLimiter;
import dev.keyway.runtime.vault.VaultRecords;
import dev.keyway.runtime.web.BrowserCookies;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.PageRenderer;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MediaType;
import io.micronaut.http.annotation.Consumes;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.PathVariable;
import io.micronaut.http.annotation.Post;
import io.micronaut.http.annotation.Produces;
import io.micronaut.security.annotation.Secured;
import java.time.Clock;
import java.util.Map;
import java.util.Optional;

/** The page on which a person pastes their own API key. It needs only their session, since making a key can take longer than a link lasts. */
@Controller("/auth/connections/{name}/key")
@Secured(CallerRoles.PUBLIC)
@Produces(MediaType.ALL)
@Consumes(MediaType.ALL)
class ApiKeyController {
    private static final int TRIES_A_MINUTE = 20;

    /** So that nobody can guess keys through Keyway, or have the upstream block Keyway's address. */
    private final AddressRateLimiter tries = new AddressRateLimiter(TRIES_A_MINUTE);

    private final CatalogCache catalog;
    private final ConnectPages pages;
    private final ApiKeyVerifier verifier;
    private final NewCredentialWriter writer;
    private final CredentialLedger ledger;
    private final PageRenderer renderer;
    private final Clock clock;
    private final CredentialStore credentials;

    ApiKeyController(
            CatalogCache catalog,
            ConnectPages pages,
            ApiKeyVerifier verifier,
            NewCredentialWriter writer,
            CredentialLedger ledger,
            PageRenderer renderer,
            Clock clock,
            CredentialStore credentials) {
        this.credentials = credentials;
        this.catalog = catalog;
        this.pages = pages;
        this.verifier = verifier;
        this.writer = writer;
        this.ledger = ledger;
        this.renderer = renderer;
        this.clock = clock;
    }

    static String pathOf(String connection, @Nullable String returnTo) {
        String path = "/auth/connections/" + connection + "/key";
        return returnTo == null ? path : Urls.withQuery(path, Map.of("return_to", returnTo));
    }

    @Get
    HttpResponse<byte[]> show(HttpRequest<?> request, @PathVariable String name) {
        String returnTo = ConnectPages.returnTo(FormParameters.ofQuery(request));
        return pages.ownAttempt(request, connection(name), returnTo)
                .<HttpResponse<byte[]>>map(attempt -> form(attempt, HttpStatus.OK, standing(attempt)))
                .orElseGet(() -> PageRenderer.redirect(
                        request, Urls.withQuery("/oauth/login", Map.of("return_to", pathOf(name, returnTo)))));
    }

    @Post
    HttpResponse<byte[]> paste(HttpRequest<?> request, @PathVariable String name) {
        FormParameters form = FormParameters.ofForm(request);
        ConnectAttempt attempt = pages.ownAttempt(request, connection(name), ConnectPages.returnTo(form))
                .filter(own -> new Secret(form.raw("csrf").orElse(""))
                        .hasHash(BrowserCookies.csrfToken(own.browser()).hash()))
                .orElseThrow(() -> RefusalException.of(
                                HttpStatus.FORBIDDEN,
                                "This form did not come from your Keyway session. Load its page again.")
                        .titled("This form is out of date"));
        Connection connection = attempt.connection();
        if (!form.raw("upstream").equals(Optional.of(digest(connection)))) {
            return form(
                    attempt,
                    HttpStatus.CONFLICT,
                    "An administrator has changed where " + name
                            + " leads, so your key was not sent. Check the address above.");
        }
        if (!tries.tryAcquire(attempt.person().id())) {
            return form(
                    attempt,
                    HttpStatus.TOO_MANY_REQUESTS,
                    "You have tried " + TRIES_A_MINUTE + " keys in a minute. Wait a little.");
        }
        try {
            Optional<VaultRecords.Stored<Credential>> last = credentials.read(attempt.key());
            boolean again = form.raw("again").isPresent();
            Secret key = again
                    ? lastKey(last, connection)
                    : PastedKey.read(
                            form.raw("key").orElse(""),
                            requireNonNull(connection.userKey()).prefix());
            verifier.verify(connection, attempt.person(), key);
            if (!catalog.require(name).equals(connection)) {
                throw new ProviderFailure(
                        ProviderFailure.Stage.API_KEY, "The connection was changed meanwhile. Load this page again.");
            }
            Credential credential = Credential.ofApiKey(
                    connection, key, CredentialMetadata.Author.of(attempt.person()), attempt.cause(), clock.instant());
            if (again) {
                restore(attempt, CredentialStore.versionOf(last), credential);
            } else {
                writer.store(connection, attempt.key(), credential, attempt.cause());
            }
            return pages.connected(request, attempt);
        } catch (ProviderFailure failure) {
            ledger.pasteFailed(attempt.key(), failure, attempt.cause());
            return form(attempt, HttpStatus.BAD_REQUEST, failure.detail() + " Nothing was stored.");
        }
    }

    private Connection connection(String name) {
        Connection connection = catalog.require(name);
        if (connection.mode() != AuthMode.USER_KEY) {
            throw RefusalException.notFound(name + " does not take personal API keys.");
        }
        return connection;
    }

    /** A disconnect or a newer key during the trial wins. */
    private void restore(ConnectAttempt attempt, long version, Credential credential) throws ProviderFailure {
        writer.requireMayConnect(credential.facts().author(), attempt.key());
        if (credentials
                .compareAndSwap(attempt.key(), version, credential)
                .filter(now -> now.value().apiKeyFor(attempt.connection()).isPresent())
                .isEmpty()) {
            throw new ProviderFailure(ProviderFailure.Stage.API_KEY, "Your key was deleted meanwhile. Paste one.");
        }
    }

    private static Secret lastKey(Optional<VaultRecords.Stored<Credential>> last, Connection connection)
            throws ProviderFailure {
        return last.flatMap(stored -> stored.value().lastApiKeyFor(connection))
                .orElseThrow(() -> new ProviderFailure(
                        ProviderFailure.Stage.API_KEY, "Keyway has no earlier key of yours. Paste one."));
    }

    private CredentialState state(ConnectAttempt attempt) {
        return ledger.entry(attempt.key())
                .facts()
                .map(facts -> facts.state(attempt.connection()))
                .orElse(CredentialState.NEVER_CONNECTED);
    }

    private String standing(ConnectAttempt attempt) {
        return switch (state(attempt)) {
            case NEVER_CONNECTED -> "";
            case CONNECTED -> "You have a key stored already. A new one replaces it.";
            case REVOKED -> "The server no longer accepts your last key. Paste a new one.";
        };
    }

    private HttpResponse<byte[]> form(ConnectAttempt attempt, HttpStatus status, String notice) {
        Connection connection = attempt.connection();
        return renderer.render(
                HttpResponse.status(status),
                "Connect " + connection.name(),
                "connector/key.jte",
                new ApiKeyPage(
                        connection.name(),
                        Urls.origin(connection.url()),
                        requireNonNull(connection.userKey()).keyUrl(),
                        attempt.person().name(),
                        BrowserCookies.csrfToken(attempt.browser()),
                        digest(connection),
                        attempt.returnTo(),
                        notice,
                        status != HttpStatus.OK,
                        state(attempt) == CredentialState.REVOKED));
    }

    private static String digest(Connection connection) {
        return new Secret(Urls.canonical(connection.url())).hash();
    }
}
