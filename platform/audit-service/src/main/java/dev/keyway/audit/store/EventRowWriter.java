package dev.keyway.audit.store;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.contracts.audit.EventField;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.data.jdbc.runtime.JdbcOperations;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import jakarta.inject.Singleton;
import java.sql.SQLException;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.Consumer;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyIn;

/** Adds a batch of rows to a table, or finds those that it has. Call it within a transaction. */
@Singleton
public final class EventRowWriter {
    /** The format's signature, no flags, and no extension. */
    private static final byte[] HEAD = "PGCOPY\n\377\r\n\0\0\0\0\0\0\0\0\0".getBytes(ISO_8859_1);

    private static final Instant POSTGRES_EPOCH = Instant.parse("2000-01-01T00:00:00Z");
    private static final int COLUMNS = EventField.COLUMNS.size() + 4;
    private static final int NOTHING = -1;
    private static final int PIECE = 64 << 10;

    private final JdbcOperations jdbc;
    private final SqlRunner sql;

    EventRowWriter(JdbcOperations jdbc, SqlRunner sql) {
        this.jdbc = jdbc;
        this.sql = sql;
    }

    /** The ids of those that the table holds. */
    public Set<UUID> findStored(EventTable table, List<EventRow> rows) {
        return Set.copyOf(sql.query(
                "SELECT id FROM %s JOIN unnest(?::timestamptz[], ?::uuid[]) AS given (time, id) USING (time, id)"
                        .formatted(table.word()),
                row -> row.getObject(1, UUID.class),
                rows.stream().map(row -> row.time().toString()).toArray(String[]::new),
                rows.stream().map(row -> row.id().toString()).toArray(String[]::new)));
    }

    public void forEachId(EventTable table, Instant first, Instant last, Consumer<UUID> action) {
        sql.forEach(
                "SELECT id FROM " + table.word() + " WHERE time BETWEEN ? AND ?",
                row -> row.getObject(1, UUID.class),
                action,
                first,
                last);
    }

    /** The table holds none of them. */
    public void copy(EventTable table, List<EventRow> rows) {
        jdbc.execute(connection -> {
            copy(
                    rows,
                    connection
                            .unwrap(PGConnection.class)
                            .getCopyAPI()
                            .copyIn("COPY %s (%s) FROM STDIN (FORMAT binary)"
                                    .formatted(table.word(), EventRow.COLUMNS)));
            return true;
        });
    }

    /** While a COPY is open, the connection takes nothing else, not even a rollback. */
    private static void copy(List<EventRow> rows, CopyIn copy) throws SQLException {
        try {
            write(rows, copy);
            copy.endCopy();
        } finally {
            if (copy.isActive()) {
                copy.cancelCopy();
            }
        }
    }

    /** In PostgreSQL's binary format, in which nothing is quoted or parsed. It goes in pieces, so that no second copy of the batch is held. */
    private static void write(List<EventRow> rows, CopyIn copy) throws SQLException {
        ByteBuf out = Unpooled.buffer(PIECE).writeBytes(HEAD);
        for (EventRow row : rows) {
            out.writeShort(COLUMNS)
                    .writeInt(Long.BYTES)
                    .writeLong(POSTGRES_EPOCH.until(row.time(), ChronoUnit.MICROS))
                    .writeInt(2 * Long.BYTES)
                    .writeLong(row.id().getMostSignificantBits())
                    .writeLong(row.id().getLeastSignificantBits());
            text(out, row.type());
            for (Optional<String> field : row.fields()) {
                text(out, field.orElse(null));
            }
            text(out, row.text());
            if (out.writerIndex() > PIECE / 2) {
                send(out, copy);
            }
        }
        send(out.writeShort(NOTHING), copy);
    }

    private static void send(ByteBuf out, CopyIn copy) throws SQLException {
        copy.writeToCopy(out.array(), out.arrayOffset(), out.writerIndex());
        out.clear();
    }

    private static void text(ByteBuf out, @Nullable String text) {
        if (text == null) {
            out.writeInt(NOTHING);
            return;
        }
        byte[] bytes = text.getBytes(UTF_8);
        out.writeInt(bytes.length).writeBytes(bytes);
    }
}
