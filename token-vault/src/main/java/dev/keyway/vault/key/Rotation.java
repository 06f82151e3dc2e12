package dev.keyway.vault.key;

import dev.keyway.contracts.event.Cause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.contracts.vault.VaultKeys;
import dev.keyway.runtime.outbox.Outbox;
import dev.keyway.runtime.web.Refusal;
import io.micronaut.http.HttpStatus;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.security.GeneralSecurityException;
import java.util.ArrayList;
import java.util.List;

/** Adds and retires data keys, while the vault goes on serving. */
@Singleton
public class Rotation {
    private final DataKeyRows rows;
    private final Keyring keyring;
    private final Outbox outbox;

    Rotation(DataKeyRows rows, Keyring keyring, Outbox outbox) {
        this.rows = rows;
        this.keyring = keyring;
        this.outbox = outbox;
    }

    public VaultKeys progress() {
        List<VaultKeys.DataKey> keys = new ArrayList<>();
        for (DataKeyRows.Row row : rows.newestFirst()) {
            long secrets = rows.secretsUnder(row.id());
            keys.add(new VaultKeys.DataKey(
                    row.id(),
                    keys.isEmpty() ? "active" : secrets > 0 ? "draining" : "unused",
                    secrets,
                    row.createdAt()));
        }
        return new VaultKeys(
                keys,
                null,
                keys.stream().skip(1).mapToLong(VaultKeys.DataKey::secrets).sum());
    }

    /** From its commit on, every replica writes with the new key. */
    @Transactional
    public void rotate(Cause cause) {
        int id = rows.newestId() + 1;
        try {
            if (keyring.add(id)) {
                outbox.record(
                        EventType.KEY_ROTATED,
                        EventData.by(cause.actor(), cause).detail("data key " + id));
            }
        } catch (GeneralSecurityException e) {
            throw Refusal.of(HttpStatus.BAD_GATEWAY, "No key was added. " + e.getMessage());
        }
    }

    @Transactional
    public void retire(int id, Cause cause) {
        if (rows.findById(id).isEmpty() || id == rows.newestId()) {
            throw Refusal.conflict(
                    "Only a key that a rotation has replaced can be retired, and " + id + " is not one.");
        }
        if (rows.removeIfUnused(id) == 0) {
            throw Refusal.conflict(rows.secretsUnder(id) + " secrets are still under the key " + id
                    + ". Wait until its state is unused.");
        }
        keyring.drop(id);
        outbox.record(EventType.KEY_RETIRED, EventData.by(cause.actor(), cause).detail("data key " + id));
    }
}
