package dev.keyway.connector.grant;

import static java.util.Objects.requireNonNull;

import dev.keyway.connector.credential.Credential;
import dev.keyway.connector.credential.CredentialStore;
import dev.keyway.connector.credential.RevocationReason;
import dev.keyway.connector.provider.ConfiguredSecrets;
import dev.keyway.connector.provider.ProviderFailure;
import dev.keyway.connector.provider.ProviderHttpClient;
import dev.keyway.connector.provider.ProviderTokens;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.OAuthSettings;
import dev.keyway.contracts.catalog.OutboundGrantType;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.connector.CredentialState;
import dev.keyway.runtime.vault.VaultRecords;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The password grant (RFC 6749 §4.3). It sends the password as seldom as it can, because repeating a wrong one locks the account. */
@Singleton
final class PasswordFlow extends NonInteractiveGrant {
    private final ConfiguredSecrets configured;

    PasswordFlow(ProviderHttpClient provider, ConfiguredSecrets configured) {
        super(provider);
        this.configured = configured;
    }

    @Override
    public OutboundGrantType type() {
        return OutboundGrantType.PASSWORD;
    }

    @Override
    public Optional<ProviderTokens> obtain(GrantContext context, CredentialKey key) throws ProviderFailure {
        Connection connection = context.connection();
        String username = requireNonNull(connection.settings().username());
        Secret password = requireNonNull(
                configured.require(connection, ProviderFailure.Stage.TOKEN).password());
        return Optional.of(requestTokens(context, Map.of("username", username, "password", password.reveal())));
    }

    /** A password that was refused is not tried again until the secrets are newer: the vault's versions only grow. */
    @Override
    public boolean canObtain(Connection connection, Optional<VaultRecords.Stored<Credential>> stored) {
        boolean refused = stored.filter(found -> found.value().facts().state(connection) == CredentialState.REVOKED)
                .isPresent();
        return !refused
                || configured
                        .of(connection)
                        .filter(secrets -> secrets.version() > CredentialStore.versionOf(stored))
                        .isPresent();
    }

    @Override
    public boolean prefersRefreshToken() {
        return true;
    }

    @Override
    public boolean isFinalRefusal(ProviderFailure failure) {
        return failure.is("invalid_grant");
    }

    @Override
    public String hint(RevocationReason reason, OAuthSettings settings, List<String> requestedScopes) {
        return reason == RevocationReason.INVALID_GRANT || reason == RevocationReason.REFRESH_EXPIRED
                ? "The provider refused the username or password. Correct auth.password; Keyway does not try it again until then."
                : super.hint(reason, settings, requestedScopes);
    }
}
