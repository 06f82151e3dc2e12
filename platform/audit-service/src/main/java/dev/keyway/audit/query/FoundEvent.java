package dev.keyway.audit.query;

import dev.keyway.audit.store.SqlRunner;
import dev.keyway.contracts.audit.EventCursor;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Comparator;
import java.util.UUID;

/** An event's text, and its places in the two orders of the history. */
record FoundEvent(EventCursor cursor, long arrival, String text) {
    /** PostgreSQL's order, in which an id's bytes have no sign. */
    private static final Comparator<EventCursor> OLDEST_FIRST = Comparator.comparing(EventCursor::time)
            .thenComparing(cursor -> cursor.id().getMostSignificantBits(), Long::compareUnsigned)
            .thenComparing(cursor -> cursor.id().getLeastSignificantBits(), Long::compareUnsigned);

    static Comparator<EventCursor> order(boolean oldestFirst) {
        return oldestFirst ? OLDEST_FIRST : OLDEST_FIRST.reversed();
    }

    static FoundEvent read(ResultSet row) throws SQLException {
        return new FoundEvent(
                new EventCursor(SqlRunner.time(row, "time"), row.getObject("id", UUID.class)),
                row.getLong("arrival"),
                row.getString("event"));
    }
}
