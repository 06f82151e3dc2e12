package dev.keyway.connector.grant;

import dev.keyway.connector.provider.ProviderFailure;
import dev.keyway.connector.provider.ProviderHttpClient;
import dev.keyway.connector.provider.ProviderTokens;
import dev.keyway.contracts.auth.AuthServerClient;
import dev.keyway.contracts.auth.IdpTokenResult;
import dev.keyway.contracts.catalog.OutboundGrantType;
import dev.keyway.contracts.connector.CredentialKey;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Token exchange (RFC 8693): the subject's token from the IdP is traded for one of the provider's. */
@Singleton
final class TokenExchangeFlow extends NonInteractiveGrant {
    private static final String TOKEN_TYPE = "urn:ietf:params:oauth:token-type:";

    /** What providers answer to a subject token that is no longer good (RFC 8693 §2.2.2 says the first). */
    private static final Set<String> BAD_SUBJECT_TOKEN = Set.of("invalid_request", "invalid_grant", "invalid_token");

    private final AuthServerClient authServer;

    TokenExchangeFlow(ProviderHttpClient provider, AuthServerClient authServer) {
        super(provider);
        this.authServer = authServer;
    }

    @Override
    public OutboundGrantType type() {
        return OutboundGrantType.TOKEN_EXCHANGE;
    }

    @Override
    public Optional<ProviderTokens> obtain(GrantContext context, CredentialKey key) throws ProviderFailure {
        return exchange(context, key.owner(), null);
    }

    /** An IdP token can end early, with its session, so a refused one is refreshed and tried once more. */
    private Optional<ProviderTokens> exchange(GrantContext context, String subject, @Nullable Long rejectedVersion)
            throws ProviderFailure {
        boolean idToken = context.connection().settings().asking().exchangesIdToken();
        Optional<IdpTokenResult.Given> subjectToken =
                tokenFrom(authServer.idpToken(new AuthServerClient.TokenWanted(subject, idToken, rejectedVersion)));
        if (subjectToken.isEmpty()) {
            return Optional.empty();
        }
        try {
            return Optional.of(requestTokens(
                    context,
                    Map.of(
                            "subject_token",
                            subjectToken.get().token().reveal(),
                            "subject_token_type",
                            TOKEN_TYPE + (idToken ? "id_token" : "access_token"))));
        } catch (ProviderFailure failure) {
            if (rejectedVersion != null
                    || failure.error().filter(BAD_SUBJECT_TOKEN::contains).isEmpty()) {
                throw failure;
            }
            return exchange(context, subject, subjectToken.get().version());
        }
    }
}
