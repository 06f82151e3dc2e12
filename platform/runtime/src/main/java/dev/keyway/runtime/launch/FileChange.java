package dev.keyway.runtime.launch;

import io.micronaut.core.annotation.Nullable;
import java.util.Optional;

/**
 * A reading of keyway.yaml that a service is to store.
 *
 * @param before the last one that this process stored, or null if the new one is to be stored whatever other replicas did
 * @param interrupted a reading between the two failed, and may have left its secrets behind
 */
public record FileChange(@Nullable LiveSettings before, LiveSettings next, boolean interrupted) {
    /**
     * The reading to compare secrets with, or empty if all must be written. Each process fills in placeholders from its
     * own environment, so one that wrote unchanged secrets again could undo a newer replica's rotation.
     */
    public Optional<LiveSettings> baseline() {
        return Optional.ofNullable(before).filter(any -> !interrupted);
    }
}
