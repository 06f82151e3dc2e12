package dev.keyway.audit.chain;

import dev.keyway.audit.store.DailyPartitions;
import dev.keyway.audit.store.EventRow;
import dev.keyway.audit.store.EventRowWriter;
import dev.keyway.audit.store.EventTable;
import dev.keyway.audit.store.SqlRunner;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.UUID;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Stores auth events, once each, in one hash chain for each day of their times. A day's chain goes when its partition
 * does, and takes nothing from the others.
 */
@Singleton
public class HashChainWriter {
    private static final Logger LOG = LoggerFactory.getLogger(HashChainWriter.class);
    private static final int PAGE = 2000;

    record Link(EventRow row, long position, String mac) {}

    private final SqlRunner sql;
    private final EventRowWriter stored;
    private final DailyPartitions partitions;
    private final ChainHmacKeys keys;

    HashChainWriter(SqlRunner sql, EventRowWriter stored, DailyPartitions partitions, ChainHmacKeys keys) {
        this.sql = sql;
        this.stored = stored;
        this.partitions = partitions;
        this.keys = keys;
    }

    /** No two of the batch have the same id. */
    @Transactional
    public void append(List<EventRow> batch) {
        sql.takeTurn(EventTable.AUTH_EVENT.word());
        partitions.ensure(EventTable.AUTH_EVENT, batch);
        Set<UUID> known = stored.findStored(EventTable.AUTH_EVENT, batch);
        batch.stream()
                .filter(row -> !known.contains(row.id()))
                .collect(Collectors.groupingBy(EventRow::day, TreeMap::new, Collectors.toList()))
                .forEach(this::extend);
    }

    @Transactional
    List<ChainCheckpoint> heads() {
        return sql.query("SELECT * FROM chain_head ORDER BY day", HashChainWriter::head);
    }

    @Transactional
    Optional<ChainCheckpoint> head(LocalDate day) {
        return sql.query("SELECT * FROM chain_head WHERE day = ?", HashChainWriter::head, day).stream()
                .findFirst();
    }

    /** By what the table holds, not by its partitions' names. */
    @Transactional
    Optional<LocalDate> firstDayFrom(LocalDate day) {
        return sql
                .query(
                        "SELECT time FROM auth_event WHERE time >= ? ORDER BY time LIMIT 1",
                        row -> DailyPartitions.day(SqlRunner.time(row, "time")),
                        DailyPartitions.start(day))
                .stream()
                .findFirst();
    }

    /** The next few of a day, in the chain's order. */
    @Transactional
    List<Link> links(LocalDate day, @Nullable Link after) {
        String select = "SELECT " + EventRow.COLUMNS
                + ", position, mac FROM auth_event WHERE time >= ? AND time < ? %s ORDER BY position, id, time LIMIT "
                + PAGE;
        List<Object> values =
                new ArrayList<>(List.of(DailyPartitions.start(day), DailyPartitions.start(day.plusDays(1))));
        if (after != null) {
            values.addAll(List.of(
                    after.position(),
                    after.position(),
                    after.row().id(),
                    after.row().time()));
        }
        return sql.query(
                select.formatted(after == null ? "" : "AND position >= ? AND (position, id, time) > (?, ?, ?)"),
                row -> new Link(EventRow.read(row), row.getLong("position"), row.getString("mac")),
                values.toArray());
    }

    private void extend(LocalDate day, List<EventRow> rows) {
        Optional<ChainCheckpoint> head = head(day);
        long position = head.map(ChainCheckpoint::position).orElse(0L);
        String mac = head.map(ChainCheckpoint::mac).orElse("");
        if (head.filter(found -> !found.isSigned(keys)).isPresent()) {
            // Signing on from here would vouch for whatever was done. The gap keeps it visible.
            LOG.error("The end of the audit chain of {} was not signed with audit.key. Run keyway audit verify.", day);
            position = Math.max(0, Math.min(position, Long.MAX_VALUE / 2)) + 1;
        }
        long[] positions = new long[rows.size()];
        String[] macs = new String[rows.size()];
        for (int i = 0; i < rows.size(); i++) {
            positions[i] = ++position;
            mac = keys.sign(ChainHmacKeys.link(mac, position, rows.get(i)));
            macs[i] = mac;
        }
        List<Object> values = EventRow.arrays(rows);
        values.add(positions);
        values.add(macs);
        sql.execute(
                "INSERT INTO auth_event (" + EventRow.COLUMNS + ", position, mac) SELECT * FROM unnest("
                        + EventRow.ARRAYS + ", ?::bigint[], ?::text[])",
                values.toArray());
        sql.execute(
                """
                INSERT INTO chain_head VALUES (?, ?, ?, ?)
                ON CONFLICT (day) DO UPDATE SET position = EXCLUDED.position, mac = EXCLUDED.mac, signature = EXCLUDED.signature""",
                day,
                position,
                mac,
                ChainCheckpoint.signed(day, position, mac, keys).signature());
    }

    private static ChainCheckpoint head(ResultSet row) throws SQLException {
        return new ChainCheckpoint(
                row.getObject("day", LocalDate.class),
                row.getLong("position"),
                row.getString("mac"),
                row.getString("signature"));
    }
}
