package dev.keyway.database.fileversion;

import dev.keyway.runtime.launch.LiveSettings;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import java.util.List;

/** Keeps a replica that gets keyway.yaml late from undoing what another has applied since. */
@Singleton
public final class FileVersionLog {
    /** Where a version stands among those that the replicas have applied. */
    public enum Standing {
        NEW,
        CURRENT,
        /** It must not be applied, unless it stays so for long. */
        OVERTAKEN
    }

    private final FileVersionRepository versions;

    FileVersionLog(FileVersionRepository versions) {
        this.versions = versions;
    }

    /**
     * Call it in the transaction that applies the version. A replica that moves forward to a version which the others
     * have left is late. One that moves back, or starts, was given that version on purpose.
     */
    public Standing claim(@Nullable LiveSettings before, LiveSettings next) {
        versions.takeTurn();
        List<String> known = versions.oldestFirst();
        int at = known.indexOf(next.digest());
        if (at >= 0 && at == known.size() - 1) {
            return Standing.CURRENT;
        }
        if (before != null && at >= 0 && at >= known.indexOf(before.digest())) {
            return Standing.OVERTAKEN;
        }
        versions.makeNewest(next.digest());
        versions.forgetOld();
        return Standing.NEW;
    }
}
