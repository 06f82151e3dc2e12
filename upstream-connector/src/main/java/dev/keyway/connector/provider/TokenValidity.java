package dev.keyway.connector.provider;

import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.catalog.OAuthSettings;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * What tokens are good for, and for how long. Nothing here is secret.
 *
 * @param expiryAssumed the provider named no lifetime, so the access token may well outlive {@code expiresAt}
 * @param refreshExpiresAt only if the provider said
 */
@Serdeable
public record TokenValidity(
        Instant issuedAt,
        Instant expiresAt,
        boolean expiryAssumed,
        boolean hasRefreshToken,
        @Nullable Instant refreshExpiresAt,
        List<String> scopes) {
    public static final Instant NEVER = Instant.parse("9999-01-01T00:00:00Z");

    /** When the access token is due: the margin before its end, but never more than half of its lifetime. */
    public Instant renewAt(OAuthSettings settings, Duration margin) {
        return isRenewable(settings) ? before(expiresAt, margin, 2) : useUntil(settings);
    }

    /** Leaves a call the time to arrive. A token with no known end and no way to renew it is used until it is refused. */
    public Instant useUntil(OAuthSettings settings) {
        return expiryAssumed && !isRenewable(settings) ? NEVER : before(expiresAt, Duration.ofSeconds(10), 5);
    }

    /** The provider's word, or else the operator's, counted from the last refresh. */
    public Optional<Instant> refreshDeadline(OAuthSettings settings) {
        return Optional.ofNullable(refreshExpiresAt)
                .or(() -> Optional.ofNullable(settings.upkeep().refreshMaxLifetime())
                        .map(issuedAt::plus))
                .filter(any -> hasRefreshToken);
    }

    /** When the background refresher is to renew them, for the sake of either token. */
    public Optional<Instant> dueAt(OAuthSettings settings, KeywayConfig.Refresher margins) {
        return Stream.concat(
                        Stream.of(renewAt(settings, margins.accessMargin())),
                        refreshDeadline(settings)
                                .map(deadline -> before(deadline, margins.refreshMargin(), 2))
                                .stream())
                .filter(any -> isRenewable(settings))
                .min(Comparator.naturalOrder());
    }

    /**
     * When an idle credential is due, for its refresh token alone. Empty unless that token's lifetime is known. A quarter of the
     * lifetime is left, so that an outage of the provider or of Keyway disconnects nobody.
     */
    public Optional<Instant> keepAliveAt(OAuthSettings settings, Duration margin) {
        // A provider's word may be about a fixed end, and the operator's about a shorter time without use.
        return Stream.concat(
                        refreshDeadline(settings).stream(),
                        Stream.ofNullable(settings.upkeep().refreshMaxLifetime())
                                .map(issuedAt::plus))
                .filter(any -> hasRefreshToken)
                .min(Comparator.naturalOrder())
                .map(end -> before(
                        end,
                        Collections.max(
                                List.of(margin, Duration.between(issuedAt, end).dividedBy(4))),
                        2));
    }

    /** From when both tokens are known to be worthless. An operator's estimate is not enough to know that. */
    public Optional<Instant> deadAt(OAuthSettings settings) {
        if (!settings.grant().needsPerson()) {
            return Optional.empty();
        }
        return hasRefreshToken
                ? Optional.ofNullable(refreshExpiresAt).map(end -> Collections.max(List.of(end, expiresAt)))
                : Optional.of(expiresAt).filter(any -> !expiryAssumed);
    }

    public boolean isRenewable(OAuthSettings settings) {
        return hasRefreshToken || !settings.grant().needsPerson();
    }

    private Instant before(Instant end, Duration margin, int mostPartOfLifetime) {
        return end.minus(
                Collections.min(List.of(margin, Duration.between(issuedAt, end).dividedBy(mostPartOfLifetime))));
    }
}
