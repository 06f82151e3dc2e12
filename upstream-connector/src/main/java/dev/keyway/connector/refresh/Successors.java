package dev.keyway.connector.refresh;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.keyway.connector.credential.Credential;
import dev.keyway.connector.credential.Facts;
import dev.keyway.connector.credential.RevocationReason;
import dev.keyway.connector.grant.DirectGrants;
import dev.keyway.connector.grant.Setup;
import dev.keyway.connector.grant.Setups;
import dev.keyway.connector.provider.ProviderCalls;
import dev.keyway.connector.provider.ProviderFailure;
import dev.keyway.contracts.Secret;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.GrantType;
import dev.keyway.contracts.event.Cause;
import dev.keyway.runtime.Texts;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Decides, with the provider, what a credential's next version is. A failure means that nothing is known. */
@Singleton
final class Successors {
    /** The errors that say that a refresh token is dead: the RFC's, Entra's, GitHub's and Slack's. */
    private static final Set<String> GRANT_GONE = Set.of(
            "invalid_grant",
            "interaction_required",
            "bad_refresh_token",
            "invalid_refresh_token",
            "expired_refresh_token",
            "token_expired",
            "token_revoked");

    private final ProviderCalls provider;
    private final Setups setups;
    private final DirectGrants direct;
    private final Clock clock;

    Successors(ProviderCalls provider, Setups setups, DirectGrants direct, Clock clock) {
        this.provider = provider;
        this.setups = setups;
        this.direct = direct;
        this.clock = clock;
    }

    /** Empty if there is nothing to store. */
    Optional<Credential> next(Renewal order, Optional<Credential> stored) throws ProviderFailure {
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
                && order.connection().settings().grant() == GrantType.PASSWORD) {
            Credential refreshed = refresh(order, live.orElseThrow(), refreshToken.get());
            if (refreshed.held() != null) {
                return Optional.of(refreshed);
            }
        }
        return obtain(order, live);
    }

    private Credential refresh(Renewal order, Credential credential, Secret refreshToken) throws ProviderFailure {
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
            boolean clientGone = setups.learnFrom(connection, held.pin(), failure);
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
            return credential.revoked(reason, order.cause().withTrigger(Cause.Trigger.PROVIDER), clock.instant());
        }
    }

    private Optional<Credential> obtain(Renewal order, Optional<Credential> live) throws ProviderFailure {
        Cause cause = order.cause();
        Setup setup = setups.prepare(order.connection(), order.key(), cause);
        Facts.Author author = new Facts.Author(requireNonNullElse(order.key().subject(), cause.actor()), null);
        try {
            return direct.obtain(setup, order.key())
                    .map(tokens -> live.map(old -> old.replaced(setup.pin(), setup.scopes(), tokens, cause))
                            .orElseGet(() -> Credential.connected(setup.pin(), setup.scopes(), tokens, author, cause)))
                    .or(() -> live.map(old -> old.revoked(RevocationReason.IDP_SESSION_ENDED, cause, clock.instant())));
        } catch (ProviderFailure failure) {
            setups.learnFrom(order.connection(), setup.pin(), failure);
            if (failure.is("invalid_scope")) {
                if (setups.askForLess(order.key()) && !order.anew()) {
                    return obtain(order, live);
                }
                throw failure.and("Keyway asked for: " + Texts.line(String.join(" ", setup.scopes()), 200) + ".");
            }
            // A wrong password that is tried again and again locks the account.
            if (order.connection().settings().grant() == GrantType.PASSWORD && failure.is("invalid_grant")) {
                return Optional.of(Credential.refused(
                        setup.pin().binding(), author, cause.withTrigger(Cause.Trigger.PROVIDER), clock.instant()));
            }
            throw failure;
        }
    }
}
