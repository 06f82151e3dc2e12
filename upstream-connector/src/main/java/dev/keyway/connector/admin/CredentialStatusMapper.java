package dev.keyway.connector.admin;

import dev.keyway.connector.credential.CredentialLedger;
import dev.keyway.connector.credential.CredentialMetadata;
import dev.keyway.connector.credential.CredentialStore;
import dev.keyway.connector.credential.RevocationReason;
import dev.keyway.connector.grant.DeviceFlow;
import dev.keyway.connector.grant.OutboundGrants;
import dev.keyway.connector.provider.TokenValidity;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.catalog.AuthMode;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.OAuthSettings;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.connector.CredentialState;
import dev.keyway.contracts.connector.CredentialStatus;
import dev.keyway.contracts.event.EventCause;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Words a credential's state for operators. */
@Singleton
final class CredentialStatusMapper {
    private static final int MAX_NEEDING_ATTENTION = 100;

    private final CredentialStore credentials;
    private final CredentialLedger ledger;
    private final DeviceFlow devices;
    private final OutboundGrants grants;

    CredentialStatusMapper(
            CredentialStore credentials, CredentialLedger ledger, DeviceFlow devices, OutboundGrants grants) {
        this.credentials = credentials;
        this.ledger = ledger;
        this.devices = devices;
        this.grants = grants;
    }

    CredentialStatus of(Connection connection, CredentialKey key, EventCause cause) {
        // Read first: the grant stores its credential before it stops being pending.
        Optional<CredentialStatus.DevicePrompt> pending = devices.pending(key);
        credentials.buryIfDead(connection, key, cause.withTrigger(EventCause.Trigger.BACKGROUND));
        return status(connection, ledger.entry(key), pending.orElse(null));
    }

    /** Those who are or were connected. A page may be short, or even empty, and still have a next one. */
    CursorPage<CredentialStatus> list(Connection connection, String after, int limit) {
        // Every connection has a shared entry, for the clean-up. It must not take a person's place on the page.
        List<CredentialLedger.Entry> entries = ledger.page(connection.name(), after, limit + 2).stream()
                .filter(entry -> entry.key().subject() != null || entry.key().fitsModeOf(connection))
                .toList();
        return new CursorPage<>(
                entries.stream()
                        .limit(limit)
                        .filter(entry -> entry.key().fitsModeOf(connection))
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
        Stream<CredentialStatus> personal = ledger.needingAttention(MAX_NEEDING_ATTENTION).stream()
                .flatMap(entry -> connections.stream()
                        .filter(connection -> connection.mode().isPerPerson()
                                && connection.name().equals(entry.key().connection())
                                && entry.key().fitsModeOf(connection))
                        .map(connection -> status(connection, entry, null)))
                .filter(CredentialStatusMapper::isTroubled);
        return Stream.concat(shared, personal).limit(MAX_NEEDING_ATTENTION).toList();
    }

    private static boolean isTroubled(CredentialStatus status) {
        return status.state() == CredentialState.REVOKED || status.lastError() != null;
    }

    private CredentialStatus status(
            Connection connection, CredentialLedger.Entry entry, @Nullable CredentialStatus.DevicePrompt pending) {
        OAuthSettings settings = connection.oauth();
        CredentialState state = entry.facts().map(all -> all.state(connection)).orElse(CredentialState.NEVER_CONNECTED);
        Optional<CredentialMetadata> metadata = entry.facts().filter(any -> state != CredentialState.NEVER_CONNECTED);
        Optional<TokenValidity> validity =
                metadata.filter(any -> settings != null).map(CredentialMetadata::validity);
        Optional<RevocationReason> reason = metadata.map(all -> all.change().reason());
        return new CredentialStatus(
                state,
                connection.name(),
                entry.key().subject(),
                entry.key().subject() == null && settings != null
                        ? settings.upkeep().serviceAccount()
                        : null,
                metadata.map(CredentialMetadata::account).orElse(null),
                metadata.map(all -> all.author().id()).orElse(null),
                metadata.map(all -> all.author().name()).orElse(null),
                metadata.map(CredentialMetadata::authorizedAt).orElse(null),
                validity.map(TokenValidity::expiresAt).orElse(null),
                validity.flatMap(live -> live.refreshDeadline(connection.settings()))
                        .orElse(null),
                validity.map(TokenValidity::hasRefreshToken).orElse(null),
                validity.map(TokenValidity::scopes).orElse(null),
                metadata.map(CredentialMetadata::refreshedAt).orElse(null),
                metadata.isPresent() ? entry.lastUsedAt() : null,
                reason.flatMap(any -> metadata).map(all -> all.change().at()).orElse(null),
                reason.map(RevocationReason::word).orElse(null),
                reason.map(why -> settings == null
                                ? RevocationReason.KEY_HINT
                                : grants.of(connection)
                                        .hint(
                                                why,
                                                settings,
                                                metadata.orElseThrow().asked()))
                        .orElse(null),
                entry.lastError(),
                pending);
    }
}
