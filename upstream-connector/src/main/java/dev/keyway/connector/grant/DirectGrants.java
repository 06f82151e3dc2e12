package dev.keyway.connector.grant;

import static java.util.Objects.requireNonNull;

import dev.keyway.connector.provider.ConfiguredSecrets;
import dev.keyway.connector.provider.ProviderFailure;
import dev.keyway.connector.provider.ProviderHttpClient;
import dev.keyway.connector.provider.ProviderTokens;
import dev.keyway.contracts.auth.AuthServerClient;
import dev.keyway.contracts.auth.IdpToken;
import dev.keyway.contracts.catalog.OAuthSettings;
import dev.keyway.contracts.connector.CredentialKey;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** The grants that need no person at the provider: client credentials, password, token exchange and ID-JAG. */
@Singleton
public final class DirectGrants {
    private static final String TOKEN_TYPE = "urn:ietf:params:oauth:token-type:";

    /** What providers answer to a subject token that is no longer good (RFC 8693 §2.2.2 says the first). */
    private static final Set<String> BAD_SUBJECT_TOKEN = Set.of("invalid_request", "invalid_grant", "invalid_token");

    private final ProviderHttpClient provider;
    private final ConfiguredSecrets configured;
    private final AuthServerClient authServer;

    DirectGrants(ProviderHttpClient provider, ConfiguredSecrets configured, AuthServerClient authServer) {
        this.provider = provider;
        this.configured = configured;
        this.authServer = authServer;
    }

    /** Empty if the key's subject must first sign in at the IdP again. */
    public Optional<ProviderTokens> obtain(GrantContext setup, CredentialKey key) throws ProviderFailure {
        OAuthSettings settings = setup.connection().settings();
        return switch (settings.grant()) {
            case CLIENT_CREDENTIALS -> Optional.of(ask(setup, Map.of("grant_type", "client_credentials")));
            case PASSWORD ->
                Optional.of(ask(
                        setup,
                        Map.of(
                                "grant_type", "password",
                                "username", requireNonNull(settings.username()),
                                "password",
                                        requireNonNull(configured
                                                        .require(setup.connection(), ProviderFailure.Stage.TOKEN)
                                                        .password())
                                                .reveal())));
            case TOKEN_EXCHANGE -> exchange(setup, key.owner(), null);
            case ID_JAG -> idJag(setup, key.owner());
            case AUTHORIZATION_CODE, DEVICE_CODE ->
                throw new IllegalArgumentException("The grant " + settings.grant() + " needs a person");
        };
    }

    /** RFC 8693. An IdP token can die before its time, with its session, so a refused one is refreshed and tried once more. */
    private Optional<ProviderTokens> exchange(GrantContext setup, String subject, @Nullable Long rejectedVersion)
            throws ProviderFailure {
        boolean idToken = setup.connection().settings().asking().exchangesIdToken();
        Optional<IdpToken.Given> vouched =
                given(authServer.idpToken(new AuthServerClient.TokenWanted(subject, idToken, rejectedVersion)));
        if (vouched.isEmpty()) {
            return Optional.empty();
        }
        try {
            return Optional.of(ask(
                    setup,
                    Map.of(
                            "grant_type",
                            "urn:ietf:params:oauth:grant-type:token-exchange",
                            "subject_token",
                            vouched.get().token().reveal(),
                            "subject_token_type",
                            TOKEN_TYPE + (idToken ? "id_token" : "access_token"))));
        } catch (ProviderFailure failure) {
            if (rejectedVersion != null
                    || failure.error().filter(BAD_SUBJECT_TOKEN::contains).isEmpty()) {
                throw failure;
            }
            return exchange(setup, subject, vouched.get().version());
        }
    }

    /** MCP's enterprise-managed authorization: the IdP issues a grant for this provider, which takes it as an RFC 7523 assertion. */
    private Optional<ProviderTokens> idJag(GrantContext setup, String subject) throws ProviderFailure {
        Optional<IdpToken.Given> jag = given(authServer.idJag(new AuthServerClient.JagWanted(
                subject, setup.server().name(), setup.pin().binding().resource(), setup.scopes())));
        return jag.isEmpty()
                ? Optional.empty()
                : Optional.of(ask(
                        setup,
                        Map.of(
                                "grant_type",
                                "urn:ietf:params:oauth:grant-type:jwt-bearer",
                                "assertion",
                                jag.get().token().reveal())));
    }

    private static Optional<IdpToken.Given> given(IdpToken answer) throws ProviderFailure {
        if (answer instanceof IdpToken.Failed failed) {
            throw new ProviderFailure(ProviderFailure.Stage.IDENTITY_PROVIDER, failed.detail());
        }
        return answer instanceof IdpToken.Given given ? Optional.of(given) : Optional.empty();
    }

    private ProviderTokens ask(GrantContext setup, Map<String, String> grant) throws ProviderFailure {
        Map<String, String> form = setup.scopeAndResourceParameters();
        form.putAll(grant);
        return provider.tokens(setup.connection(), setup.pin(), form);
    }
}
