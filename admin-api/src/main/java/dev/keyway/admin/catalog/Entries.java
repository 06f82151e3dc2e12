package dev.keyway.admin.catalog;

import dev.keyway.runtime.web.Fields;
import java.util.Optional;

/** One kind of entry, as both the API and the portal keep it. Faults in a body are thrown as a {@link ConfigException}. */
public interface Entries {
    Entry read(String name);

    /** Without a name, adds one. */
    Entry put(Optional<String> name, Fields body, Editor editor);

    void delete(String name, Editor editor);
}
