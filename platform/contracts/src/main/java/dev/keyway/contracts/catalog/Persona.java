package dev.keyway.contracts.catalog;

import io.micronaut.serde.annotation.Serdeable;
import java.util.List;

/** What the members of some IdP groups may use, as globs over {@code <connection>__<name>}. */
@Serdeable
public record Persona(String name, List<String> groups, List<String> allow, List<String> deny) {
    /** As a group: every subject. */
    public static final String EVERYONE = "*";

    /** Among a subject's groups: they may be in others, which could not be read. Every persona's deny then applies. */
    public static final String UNKNOWN_GROUPS = "(unknown)";

    public boolean isHeldBy(List<String> subjectsGroups) {
        for (String group : groups) {
            if (group.equals(EVERYONE) || (!group.equals(UNKNOWN_GROUPS) && subjectsGroups.contains(group))) {
                return true;
            }
        }
        return false;
    }
}
