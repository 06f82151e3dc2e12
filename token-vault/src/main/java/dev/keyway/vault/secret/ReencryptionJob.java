package dev.keyway.vault.secret;

import dev.keyway.runtime.launch.BackgroundWorker;
import dev.keyway.vault.key.DataKey;
import dev.keyway.vault.key.Keyring;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Moves secrets from older data keys to the newest, in the background. It holds no lock and changes no version. */
@Singleton
public final class ReencryptionJob implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(ReencryptionJob.class);
    private static final int BATCH = 200;

    /** A pass is repeated, for writes that were under way at the rotation and for a replica that died in it. */
    private static final Duration BETWEEN_PASSES = Duration.ofSeconds(10);

    private final SecretRepository rows;
    private final Keyring keyring;
    private final BackgroundWorker worker = new BackgroundWorker("Re-encrypting secrets", this::step);
    private final Set<String> reported = new HashSet<>();
    private String after = "";

    ReencryptionJob(SecretRepository rows, Keyring keyring) {
        this.rows = rows;
        this.keyring = keyring;
    }

    @EventListener
    void start(ServerStartupEvent event) {
        worker.start();
    }

    public void wake() {
        worker.wake();
    }

    private Duration step() {
        DataKey newest = keyring.newest();
        List<SecretRepository.Row> batch = rows.underOlderKeys(newest.id(), after, BATCH);
        for (SecretRepository.Row row : batch) {
            DataKey old = keyring.get(row.keyId());
            try {
                rows.reencrypt(
                        row.path(),
                        row.version(),
                        newest.id(),
                        newest.encrypt(row.path(), old.decrypt(row.path(), row.ciphertext())));
            } catch (IllegalStateException altered) {
                if (reported.add(row.path())) {
                    LOG.error(
                            "{}. It keeps the key {} in use until it is replaced or deleted.",
                            altered.getMessage(),
                            old.id());
                }
            }
        }
        after = batch.isEmpty() ? "" : batch.get(batch.size() - 1).path();
        return batch.isEmpty() ? BETWEEN_PASSES : Duration.ZERO;
    }

    @PreDestroy
    @Override
    public void close() {
        worker.close();
    }
}
