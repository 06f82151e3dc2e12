package dev.keyway.audit.store;

import dev.keyway.config.KeywayConfig;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Clock;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** Creates a day's partition when its first event comes, and drops it when its last has passed the retention. */
@Singleton
public class DailyPartitions {
    private static final DateTimeFormatter SUFFIX = DateTimeFormatter.BASIC_ISO_DATE;

    private final SqlRunner sql;
    private final KeywayConfig.Audit settings;
    private final Clock clock;

    DailyPartitions(SqlRunner sql, KeywayConfig config, Clock clock) {
        this.sql = sql;
        this.settings = config.audit();
        this.clock = clock;
    }

    public static LocalDate day(Instant time) {
        return LocalDate.ofInstant(time, ZoneOffset.UTC);
    }

    public static Instant start(LocalDate day) {
        return day.atStartOfDay(ZoneOffset.UTC).toInstant();
    }

    /** Earlier days are not stored, shown or verified, even while their partitions still stand. */
    public LocalDate oldestKept(EventTable table) {
        Instant oldest = clock.instant()
                .minus(
                        table == EventTable.CALL_EVENT || table == EventTable.CALL_BUNDLE
                                ? settings.callRetention()
                                : settings.retention());
        return day(oldest.isBefore(Instant.EPOCH) ? Instant.EPOCH : oldest);
    }

    /** Attaching, unlike creating in place, does not wait for queries. The caller has the table's turn. */
    public void ensure(EventTable table, List<EventRow> rows) {
        Set<LocalDate> missing = rows.stream().map(EventRow::day).collect(Collectors.toCollection(HashSet::new));
        existing(table).forEach(missing::remove);
        for (LocalDate day : missing) {
            sql.execute("CREATE TABLE IF NOT EXISTS %s (LIKE %s INCLUDING STORAGE)"
                    .formatted(name(table, day), table.word()));
            sql.execute("ALTER TABLE %s ATTACH PARTITION %s FOR VALUES FROM ('%s') TO ('%s')"
                    .formatted(table.word(), name(table, day), start(day), start(day.plusDays(1))));
        }
    }

    @Transactional
    public List<LocalDate> expired(EventTable table) {
        return existing(table).stream().filter(oldestKept(table)::isAfter).toList();
    }

    /** It gives up soon if a query is in the way, since writers queue behind it. The next round tries again. */
    @Transactional
    public void drop(EventTable table, LocalDate day) {
        sql.execute("SET LOCAL lock_timeout = '2s'");
        sql.execute("DROP TABLE IF EXISTS " + name(table, day));
        if (table == EventTable.AUTH_EVENT) {
            sql.execute("DELETE FROM chain_head WHERE day = ?", day);
        }
    }

    private List<LocalDate> existing(EventTable table) {
        return sql.query(
                "SELECT right(inhrelid::regclass::text, 8) FROM pg_inherits WHERE inhparent = ?::regclass AND inhrelid::regclass::text ~ '_\\d{8}$'",
                row -> LocalDate.parse(row.getString(1), SUFFIX), table.word());
    }

    private static String name(EventTable table, LocalDate day) {
        return table.word() + "_" + day.format(SUFFIX);
    }
}
