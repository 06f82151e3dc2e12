package dev.keyway.connector.credential;

import dev.keyway.config.KeywayConfig;
import dev.keyway.connector.provider.CredentialBinding;
import dev.keyway.connector.provider.ProviderFailure;
import dev.keyway.connector.provider.TokenValidity;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.catalog.OAuthSettings;
import dev.keyway.contracts.catalog.Scopes;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.connector.CredentialStatus;
import dev.keyway.contracts.event.CacheInvalidation;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.database.outbox.Outbox;
import dev.keyway.runtime.vault.VaultRecords;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;

/** The connector's record of its credentials. Each entry commits with its events and with the proxies' invalidation. */
@Singleton
public class CredentialLedger {
    /** A call that finds its token expired tries again sooner than the refresher does. */
    private static final Duration LONGEST_BACKOFF = Duration.ofMinutes(1);

    private static final Duration LONGEST_RETRY_AFTER = Duration.ofMinutes(15);
    private static final Duration SHORTEST_REST = Duration.ofMillis(500);

    /** One credential's entry. It has no facts if every attempt to get one has failed. */
    public record Entry(
            CredentialKey key,
            Optional<CredentialMetadata> facts,
            @Nullable CredentialStatus.LastError lastError,
            @Nullable Instant lastUsedAt) {}

    private final CredentialRepository rows;
    private final Outbox outbox;
    private final JsonCodec json;
    private final Clock clock;
    private final KeywayConfig.Refresher refresher;

    CredentialLedger(CredentialRepository rows, Outbox outbox, JsonCodec json, Clock clock, KeywayConfig config) {
        this.rows = rows;
        this.outbox = outbox;
        this.json = json;
        this.clock = clock;
        this.refresher = config.refresher();
    }

    /** Records a version that the vault holds, once, however often it is seen. */
    @Transactional
    void record(Optional<Connection> connection, CredentialKey key, VaultRecords.Stored<Credential> stored) {
        CredentialMetadata facts = stored.value().facts();
        Optional<OAuthSettings> settings =
                connection.filter(facts.binding()::isFor).map(Connection::oauth);
        Optional<TokenValidity> validity = Optional.ofNullable(facts.validity()).filter(any -> settings.isPresent());
        Instant dueAt = validity.flatMap(live -> live.dueAt(settings.orElseThrow(), refresher))
                .map(due -> Collections.max(List.of(due, clock.instant().plus(SHORTEST_REST))))
                .orElse(null);
        Instant deadAt =
                validity.flatMap(live -> live.deadAt(settings.orElseThrow())).orElse(null);
        rows.addIfAbsent(key.id(), key.connection());
        if (rows.advance(key.id(), stored.version(), json.text(facts), dueAt, deadAt) == 0) {
            return;
        }
        CredentialMetadata.Change change = facts.change();
        if (change.kind() != CredentialMetadata.Kind.SALVAGED) {
            rows.clearFailures(key.id());
        }
        if (change.kind() == CredentialMetadata.Kind.DELETED) {
            rows.want(key.id(), "");
        }
        List<EventType> types = switch (change.kind()) {
            case CONNECTED -> List.of(EventType.CREDENTIAL_CONNECTED);
            case REFRESHED -> List.of(EventType.CREDENTIAL_REFRESHED);
            case ROTATED -> List.of(EventType.CREDENTIAL_REFRESHED, EventType.CREDENTIAL_ROTATED);
            case SALVAGED -> List.of(EventType.CREDENTIAL_ROTATED);
            case REVOKED -> List.of(EventType.CREDENTIAL_REVOKED);
            case DELETED -> List.of(EventType.CREDENTIAL_DELETED);
        };
        String reason = change.reason() == null ? null : change.reason().word();
        types.forEach(type -> outbox.record(
                type,
                event(key, change.actor(), change.cause())
                        .reason(reason)
                        .detail(type == EventType.CREDENTIAL_CONNECTED ? facts.account() : null)));
        outbox.invalidate(
                types.contains(EventType.CREDENTIAL_REFRESHED)
                        ? CacheInvalidation.Kind.REFRESHED
                        : CacheInvalidation.Kind.CREDENTIALS,
                List.of(key.id()));
    }

    /** A refresh failed without ending the credential. Each failure in a row doubles the wait before the next try. */
    @Transactional
    public void refreshFailed(CredentialKey key, ProviderFailure failure, EventCause cause) {
        noteError(key, failure);
        Instant now = clock.instant();
        Duration wait = Duration.ofSeconds(
                1L << Math.min(rows.findById(key.id()).orElseThrow().failures(), 20));
        Duration asked = Collections.min(List.of(failure.retryAfter(), LONGEST_RETRY_AFTER));
        Duration ofCalls =
                Collections.max(List.of(asked, Collections.min(List.of(wait.minusSeconds(1), LONGEST_BACKOFF))));
        rows.backOff(
                key.id(),
                now.plus(ofCalls),
                now.plus(Collections.max(List.of(ofCalls, Collections.min(List.of(wait, refresher.interval()))))));
        outbox.record(
                EventType.CREDENTIAL_REFRESH_FAILED,
                event(key, cause.actor(), cause)
                        .reason(failure.error().orElse("provider_unavailable"))
                        .detail(failure.getMessage()));
    }

    @Transactional
    public void connectFailed(CredentialKey key, ProviderFailure failure, String actor, EventCause cause) {
        noteError(key, failure);
        if (failure.stage() == ProviderFailure.Stage.AUTHORIZATION || failure.is("invalid_scope")) {
            wantNoMore(key);
        }
        outbox.record(
                EventType.CREDENTIAL_CONNECT_FAILED,
                event(key, actor, cause).reason(failure.stage().word()).detail(failure.getMessage()));
    }

    /** A key that was not stored says nothing about the one that is, so only the event tells of it. */
    public void pasteFailed(CredentialKey key, ProviderFailure failure, EventCause cause) {
        outbox.record(
                EventType.CREDENTIAL_CONNECT_FAILED,
                event(key, key.owner(), cause).reason(failure.stage().word()).detail(failure.detail()));
    }

    /** What went wrong last, if it is too soon to try again. */
    public Optional<String> backingOff(CredentialKey key) {
        return rows.findById(key.id())
                .filter(row -> row.retryAt() != null && clock.instant().isBefore(row.retryAt()))
                .map(row -> entry(row).lastError())
                .map(CredentialStatus.LastError::detail);
    }

    /** The connection's settings or secrets have changed, so what was learned under the old ones no longer holds. */
    @Transactional
    public void startAfresh(String connection) {
        rows.startAfresh(connection);
        outbox.invalidate(
                CacheInvalidation.Kind.CREDENTIALS,
                List.of(CredentialKey.shared(connection).id()));
    }

    public void want(CredentialKey key, List<String> scopes) {
        rows.want(key.id(), String.join(" ", scopes));
    }

    /** Goes back to the scopes that were last granted, and returns whether more had been wanted. */
    public boolean wantNoMore(CredentialKey key) {
        List<String> granted = entry(key)
                .facts()
                .filter(facts -> facts.change().kind() != CredentialMetadata.Kind.DELETED)
                .map(CredentialMetadata::asked)
                .orElse(List.of());
        boolean more = !granted.containsAll(wantedScopes(key));
        if (more) {
            want(key, granted);
        }
        return more;
    }

    public List<String> wantedScopes(CredentialKey key) {
        return Scopes.split(rows.findById(key.id()).map(CredentialRepository.Row::wantedScopes).stream()
                .toList());
    }

    public void used(Map<CredentialKey, Instant> uses) {
        if (!uses.isEmpty()) {
            rows.used(json.text(uses.entrySet().stream()
                    .collect(Collectors.toMap(
                            use -> use.getKey().id(), use -> use.getValue().toString()))));
        }
    }

    /** The newest version of each of the credentials that exists. */
    public Map<CredentialKey, Long> versions(List<CredentialKey> keys) {
        return keys.isEmpty()
                ? Map.of()
                : rows.findByIdIn(keys.stream().map(CredentialKey::id).toList()).stream()
                        .collect(Collectors.toMap(
                                row -> CredentialKey.parse(row.id()), CredentialRepository.Row::version));
    }

    public Entry entry(CredentialKey key) {
        return rows.findById(key.id()).map(this::entry).orElse(new Entry(key, Optional.empty(), null, null));
    }

    /** A connection's entries in the order of their owners, from after the given one. */
    public List<Entry> page(String connection, String afterOwner, int limit) {
        return rows.page(connection, new CredentialKey(connection, afterOwner).id(), limit).stream()
                .map(this::entry)
                .toList();
    }

    /** A credential that was obtained for earlier settings of the connection does not count. */
    public long connectedPeople(Connection connection) {
        return rows
                .holders(
                        connection.name(),
                        CredentialKey.shared(connection.name()).id())
                .stream()
                .filter(holders ->
                        json.read(holders.binding(), CredentialBinding.class).isFor(connection))
                .mapToLong(CredentialRepository.Holders::people)
                .sum();
    }

    public List<Entry> needingAttention(int limit) {
        return rows.troubled(limit).stream().map(this::entry).toList();
    }

    public List<CredentialKey> ownedBy(String subject) {
        return rows.ownedBy(subject).stream().map(CredentialKey::parse).toList();
    }

    /** Makes the clean-up look after a connection that has no credential yet. */
    public void track(String connection) {
        rows.addIfAbsent(CredentialKey.shared(connection).id(), connection);
    }

    void remove(CredentialKey key) {
        rows.remove(key.id());
    }

    /** Shows the failure in the credential's status. */
    public void noteError(CredentialKey key, ProviderFailure failure) {
        rows.addIfAbsent(key.id(), key.connection());
        rows.setLastError(
                key.id(),
                json.text(new CredentialStatus.LastError(
                        clock.instant(), failure.stage().word(), failure.getMessage())));
    }

    private Entry entry(CredentialRepository.Row row) {
        return new Entry(
                CredentialKey.parse(row.id()),
                Optional.ofNullable(row.facts()).map(facts -> json.read(facts, CredentialMetadata.class)),
                row.lastError() == null ? null : json.read(row.lastError(), CredentialStatus.LastError.class),
                row.lastUsedAt());
    }

    private static EventData.Builder event(CredentialKey key, String actor, EventCause cause) {
        return EventData.by(actor, cause).subject(key.subject()).connection(key.connection());
    }
}
