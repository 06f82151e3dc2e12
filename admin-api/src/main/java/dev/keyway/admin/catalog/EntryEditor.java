package dev.keyway.admin.catalog;

import dev.keyway.common.JsonFields;
import java.util.Optional;

/** One kind of entry, as both the API and the portal keep it. Faults in a body are thrown as a {@link ConfigException}. */
public interface EntryEditor {
    VersionedEntry read(String name);

    /** Without a name, adds one. */
    VersionedEntry put(Optional<String> name, JsonFields body, EditContext edit);

    void delete(String name, EditContext edit);
}
