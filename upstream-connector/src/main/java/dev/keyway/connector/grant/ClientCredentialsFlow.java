package dev.keyway.connector.grant;

import dev.keyway.connector.provider.ProviderFailure;
import dev.keyway.connector.provider.ProviderHttpClient;
import dev.keyway.connector.provider.ProviderTokens;
import dev.keyway.contracts.catalog.OutboundGrantType;
import dev.keyway.contracts.connector.CredentialKey;
import jakarta.inject.Singleton;
import java.util.Map;
import java.util.Optional;

/** The client credentials grant (RFC 6749 §4.4). */
@Singleton
final class ClientCredentialsFlow extends NonInteractiveGrant {
    ClientCredentialsFlow(ProviderHttpClient provider) {
        super(provider);
    }

    @Override
    public OutboundGrantType type() {
        return OutboundGrantType.CLIENT_CREDENTIALS;
    }

    @Override
    public Optional<ProviderTokens> obtain(GrantContext context, CredentialKey key) throws ProviderFailure {
        return Optional.of(requestTokens(context, Map.of()));
    }
}
