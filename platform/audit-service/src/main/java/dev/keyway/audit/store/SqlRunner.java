package dev.keyway.audit.store;

import io.micronaut.data.jdbc.runtime.JdbcOperations;
import jakarta.inject.Singleton;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Statements whose tables or conditions are chosen at run time. Values are always bound. Call it within a transaction. */
@Singleton
public final class SqlRunner {
    /** Makes a value of the row at which the results stand. */
    public interface Reader<T> {
        T read(ResultSet row) throws SQLException;
    }

    private static final int FETCH = 1000;
    private static final int ALL_AT_ONCE = 0;

    private final JdbcOperations jdbc;

    SqlRunner(JdbcOperations jdbc) {
        this.jdbc = jdbc;
    }

    public void execute(String sql, Object... values) {
        jdbc.prepareStatement(sql, statement -> bind(statement, values).execute());
    }

    /** Once with each list of values, in one exchange with the server. */
    public void executeForEach(String sql, List<List<Object>> lists) {
        jdbc.prepareStatement(sql, statement -> {
            for (List<Object> values : lists) {
                bind(statement, values.toArray()).addBatch();
            }
            return statement.executeBatch();
        });
    }

    public <T> List<T> query(String sql, Reader<T> reader, Object... values) {
        List<T> all = new ArrayList<>();
        read(sql, ALL_AT_ONCE, reader, all::add, values);
        return all;
    }

    /** For results that need not fit into memory. */
    public <T> void forEach(String sql, Reader<T> reader, Consumer<T> action, Object... values) {
        read(sql, FETCH, reader, action, values);
    }

    private <T> void read(String sql, int fetch, Reader<T> reader, Consumer<T> action, Object[] values) {
        jdbc.prepareStatement(sql, statement -> {
            statement.setFetchSize(fetch);
            try (ResultSet rows = bind(statement, values).executeQuery()) {
                while (rows.next()) {
                    action.accept(reader.read(rows));
                }
            }
            return true;
        });
    }

    /** Replicas do what bears this name one after another. The turn ends with the transaction. */
    public void takeTurn(String name) {
        execute("SELECT pg_advisory_xact_lock(hashtext(?))", "keyway." + name);
    }

    public static Instant time(ResultSet row, String column) throws SQLException {
        return row.getObject(column, OffsetDateTime.class).toInstant();
    }

    private static PreparedStatement bind(PreparedStatement statement, Object[] values) throws SQLException {
        for (int i = 0; i < values.length; i++) {
            statement.setObject(i + 1, values[i] instanceof Instant time ? time.atOffset(ZoneOffset.UTC) : values[i]);
        }
        return statement;
    }
}
