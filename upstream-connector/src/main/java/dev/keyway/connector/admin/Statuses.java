package dev.keyway.connector.admin;

import dev.keyway.connector.credential.Credentials;
import dev.keyway.connector.credential.Facts;
import dev.keyway.connector.credential.Ledger;
import dev.keyway.connector.credential.RevocationReason;
import dev.keyway.connector.device.DeviceFlow;
import dev.keyway.connector.provider.Validity;
import dev.keyway.contracts.Listing;
import dev.keyway.contracts.catalog.AuthMode;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.OAuthSettings;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.connector.CredentialState;
import dev.keyway.contracts.connector.CredentialStatus;
import dev.keyway.contracts.event.Cause;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Words a credential's state for operators. */
@Singleton
final class Statuses {
    private static final int MOST_TROUBLED = 100;

    private final Credentials credentials;
    private final Ledger ledger;
    private final DeviceFlow devices;

    Statuses(Credentials credentials, Ledger ledger, DeviceFlow devices) {
        this.credentials = credentials;
        this.ledger = ledger;
        this.devices = devices;
    }

    CredentialStatus of(Connection connection, CredentialKey key, Cause cause) {
        // Read first: the grant stores its credential before it stops being pending.
        Optional<CredentialStatus.DevicePrompt> pending = devices.pending(key);
        credentials.buryIfDead(connection, key, cause.withTrigger(Cause.Trigger.BACKGROUND));
        return status(connection, ledger.entry(key), pending.orElse(null));
    }

    /** Those who are or were connected. A page may be short, or even empty, and still have a next one. */
    Listing<CredentialStatus> list(Connection connection, String after, int limit) {
        List<Ledger.Entry> entries = ledger.page(connection.name(), after, limit + 1);
        return new Listing<>(
                entries.stream()
                        .limit(limit)
                        .filter(entry -> entry.key().suits(connection))
                        .map(entry -> status(connection, entry, null))
                        .filter(status -> status.state() != CredentialState.NEVER_CONNECTED)
                        .toList(),
                entries.size() > limit ? entries.get(limit - 1).key().owner() : null);
    }

    /** Shared ones come first: everyone depends on them. */
    List<CredentialStatus> needingAttention(List<Connection> connections) {
        Stream<CredentialStatus> shared = connections.stream()
                .filter(connection -> connection.mode() == AuthMode.SHARED_OAUTH)
                .flatMap(connection -> Stream.of(
                                status(connection, ledger.entry(CredentialKey.shared(connection.name())), null))
                        .filter(status -> isTroubled(status)
                                || (status.state() == CredentialState.NEVER_CONNECTED
                                        && connection.settings().grant().needsPerson())));
        Stream<CredentialStatus> personal = ledger.troubled(MOST_TROUBLED).stream()
                .flatMap(entry -> connections.stream()
                        .filter(connection -> connection.mode() == AuthMode.USER_OAUTH
                                && connection.name().equals(entry.key().connection())
                                && entry.key().suits(connection))
                        .map(connection -> status(connection, entry, null)))
                .filter(Statuses::isTroubled);
        return Stream.concat(shared, personal).limit(MOST_TROUBLED).toList();
    }

    private static boolean isTroubled(CredentialStatus status) {
        return status.state() == CredentialState.REVOKED || status.lastError() != null;
    }

    private static CredentialStatus status(
            Connection connection, Ledger.Entry entry, @Nullable CredentialStatus.DevicePrompt pending) {
        OAuthSettings settings = connection.settings();
        CredentialState state = entry.facts().map(all -> all.state(connection)).orElse(CredentialState.NEVER_CONNECTED);
        Optional<Facts> facts = entry.facts().filter(any -> state != CredentialState.NEVER_CONNECTED);
        Optional<Validity> validity = facts.map(Facts::validity);
        Optional<RevocationReason> reason = facts.map(all -> all.change().reason());
        return new CredentialStatus(
                state,
                connection.name(),
                entry.key().subject(),
                entry.key().subject() == null ? settings.upkeep().serviceAccount() : null,
                facts.map(all -> all.author().id()).orElse(null),
                facts.map(all -> all.author().name()).orElse(null),
                facts.map(Facts::authorizedAt).orElse(null),
                validity.map(Validity::expiresAt).orElse(null),
                validity.flatMap(live -> live.refreshDeadline(settings)).orElse(null),
                validity.map(Validity::hasRefreshToken).orElse(null),
                validity.map(Validity::scopes).orElse(null),
                facts.map(Facts::refreshedAt).orElse(null),
                facts.isPresent() ? entry.lastUsedAt() : null,
                reason.flatMap(any -> facts).map(all -> all.change().at()).orElse(null),
                reason.map(RevocationReason::word).orElse(null),
                reason.map(why -> why.hint(settings, facts.orElseThrow().asked()))
                        .orElse(null),
                entry.lastError(),
                pending);
    }
}
