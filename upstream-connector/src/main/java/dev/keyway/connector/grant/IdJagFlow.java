package dev.keyway.connector.grant;

import dev.keyway.connector.provider.ProviderFailure;
import dev.keyway.connector.provider.ProviderHttpClient;
import dev.keyway.connector.provider.ProviderTokens;
import dev.keyway.contracts.auth.AuthServerClient;
import dev.keyway.contracts.auth.IdpTokenResult;
import dev.keyway.contracts.catalog.OutboundGrantType;
import dev.keyway.contracts.connector.CredentialKey;
import jakarta.inject.Singleton;
import java.util.Map;
import java.util.Optional;

/** MCP's enterprise-managed authorization: the IdP issues a grant for this provider, which takes it as an RFC 7523 assertion. */
@Singleton
final class IdJagFlow extends NonInteractiveGrant {
    private final AuthServerClient authServer;

    IdJagFlow(ProviderHttpClient provider, AuthServerClient authServer) {
        super(provider);
        this.authServer = authServer;
    }

    @Override
    public OutboundGrantType type() {
        return OutboundGrantType.ID_JAG;
    }

    @Override
    public Optional<ProviderTokens> obtain(GrantContext context, CredentialKey key) throws ProviderFailure {
        Optional<IdpTokenResult.Given> assertion = tokenFrom(authServer.idJag(new AuthServerClient.JagWanted(
                key.owner(), context.server().name(), context.pin().binding().resource(), context.scopes())));
        return assertion.isEmpty()
                ? Optional.empty()
                : Optional.of(requestTokens(
                        context, Map.of("assertion", assertion.get().token().reveal())));
    }
}
