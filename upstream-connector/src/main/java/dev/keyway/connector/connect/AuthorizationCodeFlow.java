package dev.keyway.connector.connect;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.nimbusds.oauth2.sdk.pkce.CodeChallenge;
import com.nimbusds.oauth2.sdk.pkce.CodeChallengeMethod;
import com.nimbusds.oauth2.sdk.pkce.CodeVerifier;
import dev.keyway.common.net.Urls;
import dev.keyway.config.KeywayConfig;
import dev.keyway.connector.credential.Credential;
import dev.keyway.connector.credential.CredentialMetadata;
import dev.keyway.connector.credential.NewCredentialWriter;
import dev.keyway.connector.grant.GrantContext;
import dev.keyway.connector.grant.GrantContextFactory;
import dev.keyway.connector.provider.PinnedProvider;
import dev.keyway.connector.provider.ProviderFailure;
import dev.keyway.connector.provider.ProviderHttpClient;
import dev.keyway.connector.provider.ProviderTokens;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.OAuthSettings;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.vault.SecretName;
import dev.keyway.runtime.vault.VaultRecords;
import dev.keyway.runtime.web.FormParameters;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.http.HttpStatus;
import io.micronaut.serde.annotation.Serdeable;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The authorization code grant at an upstream's provider. */
@Singleton
final class AuthorizationCodeFlow {
    private static final ProviderFailure.Stage STAGE = ProviderFailure.Stage.AUTHORIZATION;

    /** All that the return needs, fixed when the trip began. */
    @Serdeable
    record Attempt(
            PinnedProvider pin,
            @Nullable Secret verifier,
            String redirectUri,
            List<String> scopes,
            boolean needsIss,
            boolean secondTry) {}

    private final ConnectStateRepository trips;
    private final VaultRecords secrets;
    private final GrantContextFactory contexts;
    private final ProviderHttpClient provider;
    private final NewCredentialWriter credentials;
    private final Clock clock;
    private final KeywayConfig config;

    AuthorizationCodeFlow(
            ConnectStateRepository trips,
            VaultRecords secrets,
            GrantContextFactory contexts,
            ProviderHttpClient provider,
            NewCredentialWriter credentials,
            Clock clock,
            KeywayConfig config) {
        this.trips = trips;
        this.secrets = secrets;
        this.contexts = contexts;
        this.provider = provider;
        this.credentials = credentials;
        this.clock = clock;
        this.config = config;
    }

    /** Returns the provider's URL to send the browser to. */
    String begin(ConnectAttempt visit, boolean secondTry) throws ProviderFailure {
        // A provider that has forgotten Keyway's client shows an error of its own, and nobody comes back to say so.
        if (trips.existsByCredentialAndBrowserIsNotNull(visit.key().id())) {
            contexts.doubtClient(visit.connection());
        }
        GrantContext setup = contexts.prepare(visit.connection(), visit.key(), visit.cause());
        OAuthSettings.Pkce pkce =
                requireNonNullElse(visit.connection().settings().asking().pkce(), OAuthSettings.Pkce.S256);
        CodeVerifier verifier = new CodeVerifier();
        Attempt attempt = new Attempt(
                setup.pin(),
                pkce == OAuthSettings.Pkce.NONE ? null : new Secret(verifier.getValue()),
                visit.connection().redirectUri(config.publicUrl()),
                setup.scopes(),
                setup.server().sendsIss(),
                secondTry);
        Secret state = Secret.random("");
        Instant expiresAt = clock.instant().plus(config.outbound().stateTtl());
        secrets.write(name(state.hash()), attempt, expiresAt);
        trips.save(new ConnectStateRepository.Row(
                state.hash(),
                visit.key().id(),
                visit.browser().hash(),
                visit.returnTo(),
                config.origin(visit.cause()),
                expiresAt));

        Map<String, String> query = setup.scopeAndResourceParameters();
        query.put("response_type", "code");
        query.put("client_id", setup.pin().client().id());
        query.put("redirect_uri", attempt.redirectUri());
        query.put("state", state.reveal());
        if (pkce != OAuthSettings.Pkce.NONE) {
            CodeChallengeMethod method =
                    pkce == OAuthSettings.Pkce.S256 ? CodeChallengeMethod.S256 : CodeChallengeMethod.PLAIN;
            query.put("code_challenge", CodeChallenge.compute(method, verifier).getValue());
            query.put("code_challenge_method", method.getValue());
        }
        return Urls.withQuery(requireNonNull(setup.server().authorizationUrl()).toString(), query);
    }

    /** A provider knows one redirect URI, but the browser's cookie is at the origin where the trip began. */
    Optional<String> otherOrigin(Secret state, EventCause cause) {
        return trips.findById(state.hash())
                .map(ConnectStateRepository.Row::origin)
                .filter(origin -> !origin.equals(config.origin(cause)));
    }

    /** Uses up the state, which only the browser that set out can do. */
    ConnectStateRepository.Row comeBack(String connection, Secret state, Optional<Secret> browser) {
        ConnectStateRepository.Row trip = trips.findById(state.hash())
                .filter(row -> row.browser() != null && row.key().connection().equals(connection))
                .orElseThrow(AuthorizationCodeFlow::spent);
        if (browser.filter(cookie -> cookie.hasHash(requireNonNull(trip.browser())))
                .isEmpty()) {
            throw RefusalException.of(
                    HttpStatus.FORBIDDEN,
                    "This connection was started in another browser or under another sign-in. Nothing was connected.");
        }
        if (trips.deleteByHash(trip.hash()) == 0) {
            throw spent();
        }
        return trip;
    }

    /** Empty when the credential is stored. If the provider had forgotten Keyway's client, the URL of one more trip. */
    Optional<String> finish(ConnectAttempt visit, ConnectStateRepository.Row trip, FormParameters response)
            throws ProviderFailure {
        Connection connection = visit.connection();
        Attempt attempt = secrets.take(name(trip.hash()), Attempt.class)
                .filter(taken -> trip.expiresAt().isAfter(clock.instant())
                        && taken.pin().binding().isFor(connection))
                .orElseThrow(() -> new ProviderFailure(
                        STAGE,
                        "It took longer than outbound.state_ttl allows, or the connection was changed meanwhile."));
        try {
            Map<String, String> grant = new HashMap<>(Map.of(
                    "grant_type",
                    "authorization_code",
                    "code",
                    code(connection, attempt, response),
                    "redirect_uri",
                    attempt.redirectUri()));
            if (attempt.verifier() != null) {
                grant.put("code_verifier", attempt.verifier().reveal());
            }
            ProviderTokens tokens = provider.tokens(connection, attempt.pin(), grant);
            trips.deleteByCredentialAndBrowserIsNotNullAndExpiresAtBefore(
                    visit.key().id(), trip.expiresAt());
            credentials.store(
                    connection,
                    visit.key(),
                    Credential.connected(
                            attempt.pin(),
                            attempt.scopes(),
                            tokens,
                            CredentialMetadata.Author.of(visit.person()),
                            visit.cause()),
                    visit.cause());
            return Optional.empty();
        } catch (ProviderFailure failure) {
            if (contexts.learnFrom(connection, attempt.pin(), failure) && !attempt.secondTry()) {
                return Optional.of(begin(visit, true));
            }
            throw failure;
        }
    }

    private static String code(Connection connection, Attempt attempt, FormParameters response) throws ProviderFailure {
        // RFC 9207 §2.4: letter for letter, and first, because an error from another issuer must not be shown either.
        String issuer = attempt.pin().binding().issuer();
        List<String> aliases = connection.settings().endpoints().issuerAliases();
        if (issuer != null
                && !response.optional("iss")
                        .map(iss -> iss.equals(issuer) || aliases.containsAll(List.of(iss, issuer)))
                        .orElse(!attempt.needsIss())) {
            throw new ProviderFailure(STAGE, "The answer does not name " + issuer + " as its issuer (iss).");
        }
        Optional<String> error = response.displayText("error");
        if (error.isPresent()) {
            throw ProviderFailure.refused(
                    STAGE,
                    error.get(),
                    "The provider answered " + error.get()
                            + response.displayText("error_description")
                                    .map(why -> " (" + why + ")")
                                    .orElse("") + ".");
        }
        return response.optional("code").orElseThrow(() -> new ProviderFailure(STAGE, "The provider sent no code."));
    }

    private static SecretName name(String stateHash) {
        return new SecretName(SecretName.UPSTREAM, "attempt/" + stateHash);
    }

    private static RefusalException spent() {
        return RefusalException.badRequest(
                "This attempt to connect is already over or has expired. Start again with a new link.");
    }
}
