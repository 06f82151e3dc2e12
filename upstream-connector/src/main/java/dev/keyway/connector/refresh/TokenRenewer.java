package dev.keyway.connector.refresh;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.keyway.common.SafeText;
import dev.keyway.connector.credential.Credential;
import dev.keyway.connector.credential.CredentialMetadata;
import dev.keyway.connector.credential.RevocationReason;
import dev.keyway.connector.grant.DirectGrants;
import dev.keyway.connector.grant.GrantContext;
import dev.keyway.connector.grant.GrantContextFactory;
import dev.keyway.connector.provider.ProviderFailure;
import dev.keyway.connector.provider.ProviderHttpClient;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.OutboundGrantType;
import dev.keyway.contracts.event.EventCause;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Decides, with the provider, what a credential's next version is. A failure means that nothing is known. */
@Singleton
final class TokenRenewer {
    /** The errors that say that a refresh token is dead: the RFC's, Entra's, GitHub's and Slack's. */
    private static final Set<String> GRANT_GONE = Set.of(
            "invalid_grant",
            "interaction_required",
            "bad_refresh_token",
            "invalid_refresh_token",
            "expired_refresh_token",
            "token_expired",
            "token_revoked");

    private final ProviderHttpClient provider;
    private final GrantContextFactory contexts;
    private final DirectGrants direct;
    private final Clock clock;

    TokenRenewer(ProviderHttpClient provider, GrantContextFactory contexts, DirectGrants direct, Clock clock) {
        this.provider = provider;
        this.contexts = contexts;
        this.direct = direct;
        this.clock = clock;
    }

    /** Empty if there is nothing to store. */
    Optional<Credential> next(RenewalRequest order, Optional<Credential> stored) throws ProviderFailure {
        Optional<Credential> live = stored.filter(
                credential -> credential.heldFor(order.connection()).isPresent());
        Optional<Secret> refreshToken =
                live.map(Credential::held).map(held -> held.tokens().refresh());
        if (order.connection().settings().grant().needsPerson()) {
            return refreshToken.isPresent()
                    ? Optional.of(refresh(order, live.orElseThrow(), refreshToken.get()))
                    : live.map(credential ->
                            credential.revoked(RevocationReason.NO_REFRESH_TOKEN, order.cause(), clock.instant()));
        }
        // Of the other grants only a password is worth sparing; an exchange is made again so that the IdP has its say.
        if (refreshToken.isPresent()
                && !order.anew()
                && order.connection().settings().grant() == OutboundGrantType.PASSWORD) {
            Credential refreshed = refresh(order, live.orElseThrow(), refreshToken.get());
            if (refreshed.held() != null) {
                return Optional.of(refreshed);
            }
        }
        return obtain(order, live);
    }

    private Credential refresh(RenewalRequest order, Credential credential, Secret refreshToken)
            throws ProviderFailure {
        Connection connection = order.connection();
        Credential.Held held = requireNonNull(credential.held());
        try {
            return credential.refreshed(
                    provider.tokens(
                            connection,
                            held.pin(),
                            Map.of("grant_type", "refresh_token", "refresh_token", refreshToken.reveal())),
                    connection.settings().upkeep().storeTokens(),
                    order.cause());
        } catch (ProviderFailure failure) {
            // A configured client that is refused is a wrong secret, which the operator can mend without anyone
            // reconnecting.
            boolean clientGone = contexts.learnFrom(connection, held.pin(), failure);
            if (!clientGone && failure.error().filter(GRANT_GONE::contains).isEmpty()) {
                throw failure;
            }
            boolean late = held.tokens()
                    .validity()
                    .refreshDeadline(connection.settings())
                    .filter(clock.instant()::isAfter)
                    .isPresent();
            RevocationReason reason = clientGone
                    ? RevocationReason.INVALID_CLIENT
                    : late ? RevocationReason.REFRESH_EXPIRED : RevocationReason.INVALID_GRANT;
            return credential.revoked(reason, order.cause().withTrigger(EventCause.Trigger.PROVIDER), clock.instant());
        }
    }

    private Optional<Credential> obtain(RenewalRequest order, Optional<Credential> live) throws ProviderFailure {
        EventCause cause = order.cause();
        GrantContext setup = contexts.prepare(order.connection(), order.key(), cause);
        CredentialMetadata.Author author =
                new CredentialMetadata.Author(requireNonNullElse(order.key().subject(), cause.actor()), null);
        try {
            return direct.obtain(setup, order.key())
                    .map(tokens -> live.map(old -> old.replaced(setup.pin(), setup.scopes(), tokens, cause))
                            .orElseGet(() -> Credential.connected(setup.pin(), setup.scopes(), tokens, author, cause)))
                    .or(() -> live.map(old -> old.revoked(RevocationReason.IDP_SESSION_ENDED, cause, clock.instant())));
        } catch (ProviderFailure failure) {
            contexts.learnFrom(order.connection(), setup.pin(), failure);
            if (failure.is("invalid_scope")) {
                if (contexts.askForLess(order.key()) && !order.anew()) {
                    return obtain(order, live);
                }
                throw failure.and(
                        "Keyway asked for: " + SafeText.singleLine(String.join(" ", setup.scopes()), 200) + ".");
            }
            // A wrong password that is tried again and again locks the account.
            if (order.connection().settings().grant() == OutboundGrantType.PASSWORD && failure.is("invalid_grant")) {
                return Optional.of(Credential.refused(
                        setup.pin().binding(),
                        author,
                        cause.withTrigger(EventCause.Trigger.PROVIDER),
                        clock.instant()));
            }
            throw failure;
        }
    }
}
