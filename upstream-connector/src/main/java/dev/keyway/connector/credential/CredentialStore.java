package dev.keyway.connector.credential;

import dev.keyway.connector.provider.TokenValidity;
import dev.keyway.contracts.catalog.Connection;
import dev.keyway.contracts.connector.CredentialKey;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.vault.SecretName;
import dev.keyway.contracts.vault.VaultClient;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.vault.VaultRecords;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/**
 * The credentials in the vault. The vault and the {@link CredentialLedger} share no transaction, so the vault is written first,
 * and every read brings the ledger up to it: a crash between the two delays an event and loses nothing.
 */
@Singleton
public final class CredentialStore {
    private final VaultRecords secrets;
    private final CredentialLedger ledger;
    private final CatalogCache catalog;
    private final Clock clock;

    CredentialStore(VaultRecords secrets, CredentialLedger ledger, CatalogCache catalog, Clock clock) {
        this.secrets = secrets;
        this.ledger = ledger;
        this.catalog = catalog;
        this.clock = clock;
    }

    public static SecretName name(CredentialKey key) {
        return new SecretName(SecretName.UPSTREAM, "credential/" + key.id());
    }

    public static long versionOf(Optional<VaultRecords.Stored<Credential>> stored) {
        return stored.map(VaultRecords.Stored::version).orElse(VaultClient.ABSENT);
    }

    public Optional<VaultRecords.Stored<Credential>> read(CredentialKey key) {
        Optional<VaultRecords.Stored<Credential>> stored = secrets.read(name(key), Credential.class);
        stored.filter(found -> !Objects.equals(ledger.versions(List.of(key)).get(key), found.version()))
                .ifPresent(found -> record(key, found));
        return stored;
    }

    /** A new authorization wins over whatever was there, a refresh under way included. */
    public void replace(CredentialKey key, Credential credential) {
        var unused = read(key); // the change that is being replaced may not have its event yet
        record(key, new VaultRecords.Stored<>(credential, secrets.write(name(key), credential, null)));
    }

    /** Stores the credential unless the vault has moved on from that version, and returns what the vault then holds. */
    public Optional<VaultRecords.Stored<Credential>> compareAndSwap(
            CredentialKey key, long version, Credential credential) {
        Optional<VaultRecords.Stored<Credential>> stored = secrets.compareAndSwap(name(key), version, credential);
        stored.ifPresent(written -> record(key, written));
        return stored.or(() -> read(key));
    }

    /** Ends the credential, and returns what it was. */
    public Optional<Credential> delete(CredentialKey key, RevocationReason reason, EventCause cause) {
        while (true) {
            Optional<VaultRecords.Stored<Credential>> stored =
                    read(key).filter(found -> found.value().facts().change().kind() != CredentialMetadata.Kind.DELETED);
            if (stored.isEmpty()) {
                return Optional.empty();
            }
            Optional<VaultRecords.Stored<Credential>> ended = secrets.compareAndSwap(
                    name(key), stored.get().version(), stored.get().value().deleted(reason, cause, clock.instant()));
            if (ended.isPresent()) {
                record(key, ended.get());
                return Optional.of(stored.get().value());
            }
        }
    }

    /** Removes the last trace of a deleted credential, when its connection is gone. */
    public void erase(CredentialKey key) {
        secrets.delete(name(key));
        ledger.remove(key);
    }

    /** Drops tokens that are known to be worthless. The credential reads as revoked from then on. */
    public Optional<VaultRecords.Stored<Credential>> buryIfDead(
            Connection connection, CredentialKey key, EventCause cause) {
        Optional<VaultRecords.Stored<Credential>> stored = read(key);
        Optional<TokenValidity> dead = stored.flatMap(found -> found.value().heldFor(connection))
                .map(held -> held.tokens().validity())
                .filter(validity -> validity.deadAt(connection.settings())
                        .filter(clock.instant()::isAfter)
                        .isPresent());
        return dead.isEmpty()
                ? stored
                : compareAndSwap(
                        key,
                        versionOf(stored),
                        stored.orElseThrow()
                                .value()
                                .revoked(
                                        dead.get().hasRefreshToken()
                                                ? RevocationReason.REFRESH_EXPIRED
                                                : RevocationReason.NO_REFRESH_TOKEN,
                                        cause,
                                        clock.instant()));
    }

    private void record(CredentialKey key, VaultRecords.Stored<Credential> stored) {
        ledger.record(catalog.connection(key.connection()), key, stored);
    }
}
