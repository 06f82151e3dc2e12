package dev.keyway.connector.admin;

import dev.keyway.connector.connect.Tickets;
import dev.keyway.connector.credential.Credential;
import dev.keyway.connector.credential.Credentials;
import dev.keyway.connector.credential.Facts;
import dev.keyway.connector.credential.Ledger;
import dev.keyway.connector.credential.RevocationReason;
import dev.keyway.connector.device.DeviceFlow;
import dev.keyway.connector.provider.ProviderFailure;
import dev.keyway.connector.refresh.RefreshOutcome;
import dev.keyway.connector.refresh.Refreshes;
import dev.keyway.connector.refresh.Renewal;
import dev.keyway.connector.upkeep.Removals;
import dev.keyway.contracts.Callers;
import dev.keyway.contracts.Listing;
import dev.keyway.contracts.catalog.AuthMode;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.GrantType;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.connector.CredentialStatus;
import dev.keyway.contracts.event.Cause;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.vault.Secrets;
import dev.keyway.runtime.web.Refusal;
import dev.keyway.runtime.web.Requests;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.annotation.Body;
import io.micronaut.http.annotation.Controller;
import io.micronaut.http.annotation.Get;
import io.micronaut.http.annotation.Post;
import io.micronaut.security.annotation.Secured;
import java.net.URI;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/** The credential calls of {@link ConnectorAdminClient}. */
@Controller("/internal/admin")
@Secured(Callers.ADMIN_API)
class CredentialsController {
    private final CatalogCache catalog;
    private final Statuses statuses;
    private final Tickets tickets;
    private final DeviceFlow devices;
    private final Credentials credentials;
    private final Ledger ledger;
    private final Refreshes refreshes;
    private final Removals removals;

    CredentialsController(
            CatalogCache catalog,
            Statuses statuses,
            Tickets tickets,
            DeviceFlow devices,
            Credentials credentials,
            Ledger ledger,
            Refreshes refreshes,
            Removals removals) {
        this.catalog = catalog;
        this.statuses = statuses;
        this.tickets = tickets;
        this.devices = devices;
        this.credentials = credentials;
        this.ledger = ledger;
        this.refreshes = refreshes;
        this.removals = removals;
    }

    @Post("/credentials/start")
    ConnectorAdminClient.Started start(HttpRequest<?> request, @Body ConnectorAdminClient.Whose whose) {
        Connection connection = connection(whose.connection());
        Cause cause = Requests.adminCause(request);
        CredentialKey shared = CredentialKey.shared(connection.name());
        if (connection.mode() == AuthMode.USER_OAUTH || connection.settings().grant() == GrantType.AUTHORIZATION_CODE) {
            URI link = whose.subject() == null
                    ? tickets.issueToAnAdmin(connection, whose.returnTo(), cause)
                    : tickets.issue(CredentialKey.of(connection, whose.subject()), whose.returnTo(), cause);
            return new ConnectorAdminClient.Started(link, null, null, null, null, null);
        }
        if (!connection.settings().grant().needsPerson()) {
            CredentialStatus status = renew(connection, shared, true, cause);
            if (status.hint() != null) {
                throw Refusal.of(HttpStatus.BAD_GATEWAY, status.hint());
            }
            return new ConnectorAdminClient.Started(null, null, null, null, null, status.state());
        }
        try {
            CredentialStatus.DevicePrompt prompt =
                    devices.begin(connection, shared, new Facts.Author(cause.actor(), null), cause);
            return new ConnectorAdminClient.Started(
                    null,
                    prompt.verificationUri(),
                    prompt.verificationUriComplete(),
                    prompt.userCode(),
                    prompt.expiresAt(),
                    null);
        } catch (ProviderFailure failure) {
            ledger.connectFailed(shared, failure, cause.actor(), cause);
            throw Refusal.of(HttpStatus.BAD_GATEWAY, failure.getMessage());
        }
    }

    @Post("/credentials/status")
    CredentialStatus status(HttpRequest<?> request, @Body CredentialKey key) {
        return statuses.of(connection(key.connection()), key, Requests.adminCause(request));
    }

    @Post("/credentials/refresh")
    CredentialStatus refresh(HttpRequest<?> request, @Body CredentialKey key) {
        return renew(connection(key.connection()), key, false, Requests.adminCause(request));
    }

    @Post("/credentials/disconnect")
    ConnectorAdminClient.Disconnected disconnect(HttpRequest<?> request, @Body CredentialKey key) {
        return removals.disconnect(
                Optional.of(connection(key.connection())),
                key,
                RevocationReason.DISCONNECTED,
                Requests.adminCause(request));
    }

    @Post("/credentials/list")
    Listing<CredentialStatus> list(@Body ConnectorAdminClient.Page page) {
        return statuses.list(connection(page.connection()), page.after(), page.limit());
    }

    @Post("/credentials/of-subject")
    List<CredentialStatus> statusesOf(HttpRequest<?> request, @Body ConnectorAdminClient.Owner owner) {
        return oauthConnections().stream()
                .map(connection -> statuses.of(
                        connection, CredentialKey.of(connection, owner.subject()), Requests.adminCause(request)))
                .toList();
    }

    @Get("/credentials/attention")
    List<CredentialStatus> needingAttention() {
        return statuses.needingAttention(oauthConnections());
    }

    @Post("/subjects/{id}/purge")
    ConnectorAdminClient.Stored purgeSubject(HttpRequest<?> request, String id) {
        return new ConnectorAdminClient.Stored(removals.purgeSubject(id, Requests.adminCause(request)));
    }

    private CredentialStatus renew(Connection connection, CredentialKey key, boolean anew, Cause cause) {
        Optional<Secrets.Stored<Credential>> stored = credentials.read(key);
        Optional<Credential.Held> held = stored.flatMap(found -> found.value().heldFor(connection));
        if (connection.settings().grant().needsPerson()
                && held.map(live -> live.tokens().refresh()).isEmpty()) {
            throw Refusal.conflict((held.isEmpty() ? "It is not connected" : "It has no refresh token")
                    + ", so there is nothing to refresh. Connect it with oauth/start.");
        }
        if (refreshes.renew(new Renewal(connection, key, Credentials.versionOf(stored), anew, cause))
                instanceof RefreshOutcome.Unavailable unavailable) {
            throw Refusal.of(HttpStatus.BAD_GATEWAY, unavailable.detail());
        }
        return statuses.of(connection, key, cause);
    }

    /** The operator may have changed it a moment ago. */
    private Connection connection(String name) {
        catalog.reload();
        return catalog.connection(name)
                .filter(found -> found.mode().isOAuth())
                .orElseThrow(() -> Refusal.conflict("The connection has just been changed. Try again."));
    }

    private List<Connection> oauthConnections() {
        catalog.reload();
        return catalog.connections().stream()
                .filter(connection -> connection.mode().isOAuth())
                .sorted(Comparator.comparing(Connection::name))
                .toList();
    }
}
