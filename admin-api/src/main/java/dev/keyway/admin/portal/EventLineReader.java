package dev.keyway.admin.portal;

import dev.keyway.admin.subject.NameDirectory;
import dev.keyway.admin.subject.Names;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.EventQuery;
import dev.keyway.contracts.event.CloudEvent;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;

/** Reads events from the history, with the names that a page needs to show them. */
@Singleton
final class EventLineReader {
    private final AuditClient audit;
    private final NameDirectory directory;

    EventLineReader(AuditClient audit, NameDirectory directory) {
        this.audit = audit;
        this.directory = directory;
    }

    /** For an admin page. */
    CursorPage<EventLine> search(EventQuery query) {
        return searchFor(null, query);
    }

    /** For a subject's own page. */
    CursorPage<EventLine> searchFor(@Nullable String reader, EventQuery query) {
        CursorPage<CloudEvent> page = audit.search(query);
        Names names = directory.in(page.items());
        return new CursorPage<>(
                page.items().stream()
                        .map(event -> new EventLine(event, names, reader))
                        .toList(),
                page.nextCursor());
    }
}
