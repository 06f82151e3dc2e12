package dev.keyway.audit.sink;

import dev.keyway.audit.store.SqlRunner;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.util.List;

/** What all replicas must know about a sink, besides its offsets in Kafka. */
@Singleton
class SinkStateRepository {
    record Row(
            String name,
            @Nullable Instant deliveredAt,
            @Nullable Instant failingSince,
            @Nullable Instant failedAt,
            @Nullable String problem,
            long refused,
            long expired) {}

    private final SqlRunner sql;

    SinkStateRepository(SqlRunner sql) {
        this.sql = sql;
    }

    /** Returns the time at which the sink begins in this topic. The first that is ever proposed stays. */
    @Transactional
    Instant register(String name, String topic, Instant proposed) {
        sql.execute("INSERT INTO sink_state (name) VALUES (?) ON CONFLICT DO NOTHING", name);
        sql.execute("INSERT INTO sink_start VALUES (?, ?, ?) ON CONFLICT DO NOTHING", name, topic, proposed);
        return sql.query(
                        "SELECT time FROM sink_start WHERE name = ? AND topic = ?",
                        row -> SqlRunner.time(row, "time"),
                        name,
                        topic)
                .get(0);
    }

    @Transactional
    void delivered(String name, Instant now, int refused) {
        sql.execute("""
            UPDATE sink_state
            SET delivered_at = ?, failing_since = NULL, failed_at = NULL, problem = NULL, refused = refused + ?
            WHERE name = ?
            """, now, refused, name);
    }

    @Transactional
    void failed(String name, Instant now, String problem) {
        sql.execute(
                "UPDATE sink_state SET failing_since = coalesce(failing_since, ?), failed_at = ?, problem = ? WHERE name = ?",
                now,
                now,
                problem,
                name);
    }

    @Transactional
    void expired(String name, long records) {
        sql.execute("UPDATE sink_state SET expired = expired + ? WHERE name = ?", records, name);
    }

    @Transactional
    List<Row> all() {
        return sql.query(
                "SELECT * FROM sink_state",
                row -> new Row(
                        row.getString("name"),
                        time(row, "delivered_at"),
                        time(row, "failing_since"),
                        time(row, "failed_at"),
                        row.getString("problem"),
                        row.getLong("refused"),
                        row.getLong("expired")));
    }

    private static @Nullable Instant time(ResultSet row, String column) throws SQLException {
        return row.getObject(column) == null ? null : SqlRunner.time(row, column);
    }
}
