package dev.keyway.audit.query;

import dev.keyway.audit.store.SqlRunner;
import dev.keyway.common.ExceptionCauses;
import dev.keyway.runtime.web.RefusalException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;

/** The queries of one search, which share a time limit: none may keep a connection from the writers for long. */
final class QueryDeadline {
    private static final Duration LONGEST = Duration.ofSeconds(20);

    private final SqlRunner sql;
    private final long deadline = System.nanoTime() + LONGEST.toNanos();

    /** As PostgreSQL was last told. */
    private long timeoutMillis = Long.MAX_VALUE;

    /** Within the search's transaction. */
    QueryDeadline(SqlRunner sql) {
        this.sql = sql;
    }

    <T> List<T> query(SelectBuilder select, SqlRunner.Reader<T> reader) {
        long millis = Duration.ofNanos(deadline - System.nanoTime()).toMillis();
        if (millis <= 0) {
            throw tooLong();
        }
        if (timeoutMillis - millis > 1000) {
            sql.execute(
                    "SELECT set_config('statement_timeout', ?, true), set_config('jit', 'off', true)",
                    Long.toString(millis));
            timeoutMillis = millis;
        }
        try {
            return sql.query(select.text(), reader, select.values().toArray());
        } catch (RuntimeException e) {
            throw ExceptionCauses.find(e, SQLException.class)
                            .filter(cause -> "57014".equals(cause.getSQLState()))
                            .isPresent()
                    ? tooLong()
                    : e;
        }
    }

    private static RefusalException tooLong() {
        return RefusalException.conflict("The search took more than " + LONGEST.toSeconds()
                + " s. Narrow it with since, until, type, subject, connection or tool.");
    }
}
