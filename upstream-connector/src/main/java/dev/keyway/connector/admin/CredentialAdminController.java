package dev.keyway.connector.admin;

import dev.keyway.connector.connect.ConnectLinks;
import dev.keyway.connector.credential.Credential;
import dev.keyway.connector.credential.CredentialLedger;
import dev.keyway.connector.credential.CredentialStore;
import dev.keyway.connector.credential.RevocationReason;
import dev.keyway.connector.grant.InteractiveGrant;
import dev.keyway.connector.grant.OutboundGrants;
import dev.keyway.connector.provider.ProviderFailure;
import dev.keyway.connector.refresh.RefreshCoordinator;
import dev.keyway.connector.refresh.RefreshOutcome;
import dev.keyway.connector.refresh.RenewalRequest;
import dev.keyway.connector.upkeep.CredentialRemover;
import dev.keyway.contracts.CallerRoles;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.contracts.connector.CredentialCountsClient;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.connector.CredentialStatus;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.vault.VaultRecords;
import dev.keyway.runtime.web.RefusalException;
import dev.keyway.runtime.web.RequestReader;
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
@Secured(CallerRoles.ADMIN_API)
class CredentialAdminController {
    private final CatalogCache catalog;
    private final CredentialStatusMapper statuses;
    private final ConnectLinks links;
    private final OutboundGrants grants;
    private final CredentialStore credentials;
    private final CredentialLedger ledger;
    private final RefreshCoordinator refreshes;
    private final CredentialRemover remover;

    CredentialAdminController(
            CatalogCache catalog,
            CredentialStatusMapper statuses,
            ConnectLinks links,
            OutboundGrants grants,
            CredentialStore credentials,
            CredentialLedger ledger,
            RefreshCoordinator refreshes,
            CredentialRemover remover) {
        this.catalog = catalog;
        this.statuses = statuses;
        this.links = links;
        this.grants = grants;
        this.credentials = credentials;
        this.ledger = ledger;
        this.refreshes = refreshes;
        this.remover = remover;
    }

    @Post("/credentials/start")
    ConnectorAdminClient.Started start(HttpRequest<?> request, @Body ConnectorAdminClient.Whose target) {
        Connection connection = connection(target.connection());
        EventCause cause = RequestReader.adminCause(request);
        if (connection.mode().isPerPerson()) {
            return startWithLink(connection, target, cause);
        }
        CredentialKey shared = CredentialKey.shared(connection.name());
        if (!(grants.of(connection) instanceof InteractiveGrant grant)) {
            CredentialStatus status = renew(connection, shared, true, cause);
            if (status.hint() != null) {
                throw RefusalException.of(HttpStatus.BAD_GATEWAY, status.hint());
            }
            return new ConnectorAdminClient.Started(null, null, null, null, null, status.state());
        }
        try {
            return grant.beginWithoutBrowser(connection, shared, cause)
                    .map(prompt -> new ConnectorAdminClient.Started(
                            null,
                            prompt.verificationUri(),
                            prompt.verificationUriComplete(),
                            prompt.userCode(),
                            prompt.expiresAt(),
                            null))
                    .orElseGet(() -> startWithLink(connection, target, cause));
        } catch (ProviderFailure failure) {
            ledger.connectFailed(shared, failure, cause.actor(), cause);
            throw RefusalException.of(HttpStatus.BAD_GATEWAY, failure.getMessage());
        }
    }

    @Post("/credentials/status")
    CredentialStatus status(HttpRequest<?> request, @Body CredentialKey key) {
        return statuses.of(connection(key.connection()), key, RequestReader.adminCause(request));
    }

    @Post("/credentials/refresh")
    CredentialStatus refresh(HttpRequest<?> request, @Body CredentialKey key) {
        return renew(connection(key.connection()), key, false, RequestReader.adminCause(request));
    }

    @Post("/credentials/disconnect")
    ConnectorAdminClient.Disconnected disconnect(HttpRequest<?> request, @Body CredentialKey key) {
        return remover.disconnect(
                Optional.of(connection(key.connection())),
                key,
                RevocationReason.DISCONNECTED,
                RequestReader.adminCause(request));
    }

    @Post("/credentials/list")
    CursorPage<CredentialStatus> list(@Body ConnectorAdminClient.Page page) {
        return statuses.list(connection(page.connection()), page.after(), page.limit());
    }

    @Post("/credentials/of-subject")
    List<CredentialStatus> statusesOf(HttpRequest<?> request, @Body ConnectorAdminClient.Owner owner) {
        return connectionsWithAccounts().stream()
                .map(connection -> statuses.of(
                        connection, CredentialKey.of(connection, owner.subject()), RequestReader.adminCause(request)))
                .toList();
    }

    @Get("/credentials/attention")
    List<CredentialStatus> needingAttention() {
        return statuses.needingAttention(connectionsWithAccounts());
    }

    @Get("/credentials/counts")
    List<CredentialCountsClient.ConnectedCount> connectedCounts() {
        return connectionsWithAccounts().stream()
                .filter(connection -> connection.mode().isPerPerson())
                .map(connection -> new CredentialCountsClient.ConnectedCount(
                        connection.name(), ledger.connectedPeople(connection)))
                .toList();
    }

    @Post("/subjects/{id}/purge")
    ConnectorAdminClient.Stored purgeSubject(HttpRequest<?> request, String id) {
        return new ConnectorAdminClient.Stored(remover.purgeSubject(id, RequestReader.adminCause(request)));
    }

    private ConnectorAdminClient.Started startWithLink(
            Connection connection, ConnectorAdminClient.Whose target, EventCause cause) {
        URI link = target.subject() == null
                ? links.issueToAnAdmin(connection, target.returnTo(), cause)
                : links.issue(CredentialKey.of(connection, target.subject()), target.returnTo(), cause);
        return new ConnectorAdminClient.Started(link, null, null, null, null, null);
    }

    private CredentialStatus renew(Connection connection, CredentialKey key, boolean anew, EventCause cause) {
        if (!connection.mode().isOAuth()) {
            throw RefusalException.conflict(
                    "An API key cannot be refreshed. Its owner can paste a new one, with the link from oauth/start.");
        }
        Optional<VaultRecords.Stored<Credential>> stored = credentials.read(key);
        Optional<Credential.Held> held = stored.flatMap(found -> found.value().heldFor(connection));
        if (connection.settings().grant().needsPerson()
                && held.map(live -> live.tokens().refresh()).isEmpty()) {
            throw RefusalException.conflict((held.isEmpty() ? "It is not connected" : "It has no refresh token")
                    + ", so there is nothing to refresh. Connect it with oauth/start.");
        }
        if (refreshes.renew(new RenewalRequest(connection, key, CredentialStore.versionOf(stored), anew, cause))
                instanceof RefreshOutcome.Unavailable unavailable) {
            throw RefusalException.of(HttpStatus.BAD_GATEWAY, unavailable.detail());
        }
        return statuses.of(connection, key, cause);
    }

    /** The operator may have changed it a moment ago. */
    private Connection connection(String name) {
        catalog.reload();
        return catalog.connection(name)
                .filter(found -> found.mode().hasAccounts())
                .orElseThrow(() -> RefusalException.conflict("The connection has just been changed. Try again."));
    }

    private List<Connection> connectionsWithAccounts() {
        catalog.reload();
        return catalog.connections().stream()
                .filter(connection -> connection.mode().hasAccounts())
                .sorted(Comparator.comparing(Connection::name))
                .toList();
    }
}
