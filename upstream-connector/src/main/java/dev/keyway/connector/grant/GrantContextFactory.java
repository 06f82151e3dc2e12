package dev.keyway.connector.grant;

import dev.keyway.common.crypto.DpopKey;
import dev.keyway.connector.credential.CredentialLedger;
import dev.keyway.connector.discovery.ProviderDiscovery;
import dev.keyway.connector.provider.CredentialBinding;
import dev.keyway.connector.provider.PinnedProvider;
import dev.keyway.connector.provider.ProviderFailure;
import dev.keyway.connector.provider.ProviderMetadata;
import dev.keyway.connector.registration.OAuthClientSelector;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.OAuthSettings;
import dev.keyway.contracts.catalog.Scopes;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.event.EventCause;
import jakarta.inject.Singleton;
import java.util.List;

/** Prepares a grant. */
@Singleton
public final class GrantContextFactory {
    private final ProviderDiscovery discovery;
    private final OAuthClientSelector clients;
    private final CredentialLedger ledger;

    GrantContextFactory(ProviderDiscovery discovery, OAuthClientSelector clients, CredentialLedger ledger) {
        this.discovery = discovery;
        this.clients = clients;
        this.ledger = ledger;
    }

    public GrantContext prepare(Connection connection, CredentialKey key, EventCause cause) throws ProviderFailure {
        ProviderMetadata provider = discovery.of(connection);
        List<String> scopes = scopes(connection, key, provider);
        PinnedProvider pin = new PinnedProvider(
                CredentialBinding.of(connection, provider),
                provider.server().revocationUrl(),
                clients.clientAt(provider.server(), connection, scopes, cause),
                provider.dpop() ? DpopKey.generate() : null);
        return new GrantContext(connection, provider.server(), pin, scopes);
    }

    public List<String> scopes(Connection connection, CredentialKey key) throws ProviderFailure {
        return scopes(connection, key, discovery.of(connection));
    }

    /** The operator's exactly; else those of the upstream's last challenge; else those of its metadata. */
    private List<String> scopes(Connection connection, CredentialKey key, ProviderMetadata provider) {
        OAuthSettings.Asking asking = connection.settings().asking();
        if (asking.scopes() != null) {
            return asking.scopes();
        }
        List<String> challenged = ledger.wantedScopes(key);
        return Scopes.union(challenged.isEmpty() ? provider.scopes() : challenged, asking.addedScopes());
    }

    /** After the provider has refused the scopes of a step-up. Returns whether a second try would ask for fewer. */
    public boolean askForLess(CredentialKey key) {
        return ledger.wantNoMore(key);
    }

    public void doubtClient(Connection connection) {
        clients.reportRejected(connection.name());
    }

    /** Drops what may have caused a failure, and returns whether a second try would use a new client. */
    public boolean learnFrom(Connection connection, PinnedProvider pin, ProviderFailure failure) {
        if (failure.error().isPresent()) {
            discovery.forget(connection);
        }
        return clients.forgetIfUnknown(connection, pin, failure);
    }
}
