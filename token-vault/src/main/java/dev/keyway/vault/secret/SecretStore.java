package dev.keyway.vault.secret;

import dev.keyway.contracts.vault.SecretName;
import dev.keyway.contracts.vault.VaultClient;
import dev.keyway.vault.key.DataKey;
import dev.keyway.vault.key.Keyring;
import io.micronaut.scheduling.annotation.Scheduled;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Clock;
import java.util.Optional;

/** Encrypts, versions and stores secrets. */
@Singleton
public class SecretStore {
    private final SecretRepository rows;
    private final Keyring keyring;
    private final Clock clock;

    SecretStore(SecretRepository rows, Keyring keyring, Clock clock) {
        this.rows = rows;
        this.keyring = keyring;
        this.clock = clock;
    }

    public VaultClient.Versioned read(SecretName name) {
        return live(name.path())
                .map(row -> new VaultClient.Versioned(
                        keyring.get(row.keyId()).decrypt(row.path(), row.ciphertext()), row.version()))
                .orElse(new VaultClient.Versioned(null, VaultClient.ABSENT));
    }

    @Transactional
    public VaultClient.Written write(VaultClient.Write write) {
        String path = write.name().path();
        rows.lock(path);
        long current = live(path).map(SecretRepository.Row::version).orElse(VaultClient.ABSENT);
        Long expected = write.expectedVersion();
        if (expected != null && expected != current) {
            return new VaultClient.Written(false, current);
        }
        DataKey key = keyring.newest();
        long version = rows.nextVersion();
        rows.deleteByPath(path);
        rows.save(
                new SecretRepository.Row(path, version, key.id(), key.encrypt(path, write.value()), write.expiresAt()));
        return new VaultClient.Written(true, version);
    }

    @Transactional
    public boolean delete(SecretName name) {
        rows.lock(name.path());
        return rows.deleteByPath(name.path()) > 0;
    }

    @Scheduled(initialDelay = "1m", fixedDelay = "5m")
    void sweep() {
        rows.deleteByExpiresAtBefore(clock.instant());
    }

    private Optional<SecretRepository.Row> live(String path) {
        return rows.findById(path)
                .filter(row -> row.expiresAt() == null || row.expiresAt().isAfter(clock.instant()));
    }
}
