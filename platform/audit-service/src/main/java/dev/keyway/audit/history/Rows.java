package dev.keyway.audit.history;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.contracts.audit.EventField;
import io.micronaut.data.jdbc.runtime.JdbcOperations;
import jakarta.inject.Singleton;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyIn;
import org.postgresql.util.PSQLState;

/** Adds a batch of rows to a table, or finds those that it has. Call it within a transaction. */
@Singleton
public final class Rows {
    /** The format's signature, no flags, and no extension. */
    private static final byte[] HEAD = "PGCOPY\n\377\r\n\0\0\0\0\0\0\0\0\0".getBytes(ISO_8859_1);

    private static final Instant POSTGRES_EPOCH = Instant.parse("2000-01-01T00:00:00Z");
    private static final int COLUMNS = EventField.values().length + 4;
    private static final int NOTHING = -1;

    private final JdbcOperations jdbc;
    private final Sql sql;

    Rows(JdbcOperations jdbc, Sql sql) {
        this.jdbc = jdbc;
        this.sql = sql;
    }

    /** The ids of those that the table holds. */
    public Set<UUID> held(EventTable table, List<Row> rows) {
        return Set.copyOf(sql.query(
                "SELECT id FROM %s JOIN unnest(?::timestamptz[], ?::uuid[]) AS given (time, id) USING (time, id)"
                        .formatted(table.word()),
                row -> row.getObject(1, UUID.class),
                Row.arrays(rows).subList(0, 2).toArray()));
    }

    /** False if the table holds any of them already. It is then unchanged, and the transaction can go on. */
    public boolean copyAllOrNone(EventTable table, List<Row> rows) {
        byte[] data = encode(rows);
        return jdbc.execute(connection -> {
            Savepoint before = connection.setSavepoint();
            try {
                CopyIn copy = connection
                        .unwrap(PGConnection.class)
                        .getCopyAPI()
                        .copyIn("COPY %s (%s) FROM STDIN (FORMAT binary)".formatted(table.word(), Row.COLUMNS));
                copy.writeToCopy(data, 0, data.length);
                copy.endCopy();
                return true;
            } catch (SQLException e) {
                if (!PSQLState.UNIQUE_VIOLATION.getState().equals(e.getSQLState())) {
                    throw e;
                }
                connection.rollback(before);
                return false;
            }
        });
    }

    /** PostgreSQL's binary format for COPY, in which nothing is quoted or parsed. */
    private static byte[] encode(List<Row> rows) {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream(rows.size() << 10);
        try (DataOutputStream out = new DataOutputStream(bytes)) {
            out.write(HEAD);
            for (Row row : rows) {
                out.writeShort(COLUMNS);
                out.writeInt(Long.BYTES);
                out.writeLong(POSTGRES_EPOCH.until(row.time(), ChronoUnit.MICROS));
                out.writeInt(2 * Long.BYTES);
                out.writeLong(row.id().getMostSignificantBits());
                out.writeLong(row.id().getLeastSignificantBits());
                text(out, Optional.of(row.type()));
                for (Optional<String> field : row.fields()) {
                    text(out, field);
                }
                text(out, Optional.of(row.text()));
            }
            out.writeShort(NOTHING);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return bytes.toByteArray();
    }

    private static void text(DataOutputStream out, Optional<String> text) throws IOException {
        if (text.isEmpty()) {
            out.writeInt(NOTHING);
            return;
        }
        byte[] bytes = text.get().getBytes(UTF_8);
        out.writeInt(bytes.length);
        out.write(bytes);
    }
}
