package dev.keyway.vault.key;

import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.contracts.vault.DataKeyStatus;
import dev.keyway.database.outbox.Outbox;
import dev.keyway.runtime.web.RefusalException;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.List;

/** Adds and retires data keys, while the vault goes on serving. */
@Singleton
public class DataKeyRotation {
    private final DataKeyRepository rows;
    private final Keyring keyring;
    private final Outbox outbox;

    DataKeyRotation(DataKeyRepository rows, Keyring keyring, Outbox outbox) {
        this.rows = rows;
        this.keyring = keyring;
        this.outbox = outbox;
    }

    public DataKeyStatus progress() {
        List<DataKeyStatus.DataKey> keys = new ArrayList<>();
        for (DataKeyRepository.Row row : rows.newestFirst()) {
            long secrets = rows.secretsUnder(row.id());
            keys.add(new DataKeyStatus.DataKey(
                    row.id(),
                    keys.isEmpty() ? "active" : secrets > 0 ? "draining" : "unused",
                    secrets,
                    row.createdAt()));
        }
        return new DataKeyStatus(
                keys,
                null,
                keys.stream().skip(1).mapToLong(DataKeyStatus.DataKey::secrets).sum());
    }

    /** From its commit on, every replica writes with the new key. */
    @Transactional
    public void rotate(EventCause cause) {
        int id = rows.newestId() + 1;
        try {
            if (keyring.add(id)) {
                outbox.record(
                        EventType.KEY_ROTATED,
                        EventData.by(cause.actor(), cause).detail("data key " + id));
            }
        } catch (GeneralSecurityException e) {
            throw RefusalException.of(HttpStatus.BAD_GATEWAY, "No key was added. " + e.getMessage());
        }
    }

    @Transactional
    public void retire(int id, EventCause cause) {
        if (rows.findById(id).isEmpty() || id == rows.newestId()) {
            throw RefusalException.conflict(
                    "Only a key that a rotation has replaced can be retired, and " + id + " is not one.");
        }
        if (rows.removeIfUnused(id) == 0) {
            throw RefusalException.conflict(rows.secretsUnder(id) + " secrets are still under the key " + id
                    + ". Wait until its state is unused.");
        }
        keyring.drop(id);
        outbox.record(EventType.KEY_RETIRED, EventData.by(cause.actor(), cause).detail("data key " + id));
    }
}
