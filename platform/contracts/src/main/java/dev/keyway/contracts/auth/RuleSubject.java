package dev.keyway.contracts.auth;

import dev.keyway.contracts.catalog.Persona;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import java.util.List;

/**
 * A subject as rules see them.
 *
 * @param id null for someone who is only imagined, in a test of the rules
 * @param email null unless the IdP has verified it
 */
@Serdeable
public record RuleSubject(@Nullable String id, @Nullable String email, List<String> groups, boolean machine) {
    public boolean hasKnownGroups() {
        return !groups.contains(Persona.UNKNOWN_GROUPS);
    }
}
