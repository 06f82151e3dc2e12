package dev.keyway.connector.refresh;

import dev.keyway.connector.credential.Credential;
import dev.keyway.runtime.vault.VaultRecords;
import java.util.Optional;

/** Where a credential stands after an attempt to renew it. */
public sealed interface RefreshOutcome {
    /** What the vault now holds, through this attempt or another: a renewed credential, an ended one, or none. */
    record Settled(Optional<VaultRecords.Stored<Credential>> now) implements RefreshOutcome {}

    /** The credential is as it was. */
    record Unavailable(String detail) implements RefreshOutcome {}
}
