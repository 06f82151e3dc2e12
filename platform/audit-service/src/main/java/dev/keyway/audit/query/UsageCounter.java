package dev.keyway.audit.query;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.audit.store.CallBundle;
import dev.keyway.audit.store.CallBundleWriter;
import dev.keyway.audit.store.DailyPartitions;
import dev.keyway.audit.store.EventTable;
import dev.keyway.audit.store.SqlRunner;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventData;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.runtime.web.RefusalException;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Counts who has used what, for a replay. It reads the calls a page at a time, from the last that arrived. */
@Singleton
public class UsageCounter {
    private static final int MOST_ROWS = 5000;

    /** Each holds 128 calls at most. */
    private static final int MOST_BUNDLES = 40;

    private static final Set<String> NAMED = Set.of("tools/call", "prompts/get", "resources/read");

    /** A row, or a bundle. */
    private record Stored(long arrival, Supplier<List<String>> events) {}

    private final SqlRunner sql;
    private final DailyPartitions partitions;
    private final JsonCodec json;

    UsageCounter(SqlRunner sql, DailyPartitions partitions, JsonCodec json) {
        this.sql = sql;
        this.partitions = partitions;
        this.json = json;
    }

    @Transactional
    public AuditClient.Usage count(AuditClient.UsageQuery query) {
        QueryDeadline deadline = new QueryDeadline(sql);
        List<Stored> bundles = deadline.query(
                select(EventTable.CALL_BUNDLE, "arrival, ids, marks, events", query)
                        .first(MOST_BUNDLES, "arrival DESC"),
                UsageCounter::bundle);
        long floor = bundles.size() < MOST_BUNDLES
                ? 0
                : bundles.get(MOST_BUNDLES - 1).arrival();
        // With the bare column, PostgreSQL would take the index of types, and sort every call for each page.
        List<Stored> rows = deadline.query(
                select(EventTable.CALL_EVENT, "arrival, event", query)
                        .and("arrival >= ? AND type || '' = ?", floor, CallBundleWriter.TYPE)
                        .first(MOST_ROWS, "arrival DESC"),
                row -> {
                    List<String> event = List.of(row.getString("event"));
                    return new Stored(row.getLong("arrival"), () -> event);
                });
        // The page ends where the first of the two lists was cut.
        long end = rows.size() < MOST_ROWS ? floor : rows.get(MOST_ROWS - 1).arrival();
        Map<AuditClient.Use, Long> uses = new HashMap<>();
        long batches = 0;
        for (Stored stored : Stream.concat(bundles.stream(), rows.stream())
                .filter(one -> one.arrival() >= end)
                .toList()) {
            for (String text : stored.events().get()) {
                CloudEvent event = json.tryRead(text, CloudEvent.class)
                        .filter(one -> !one.time().isBefore(query.since())
                                && one.time().isBefore(query.until()))
                        .orElse(null);
                EventData.Call call = event == null ? null : event.data().call();
                if (event != null && call != null) {
                    batches += "batch".equals(call.method()) ? 1 : 0;
                    use(event, call, query.byMinute()).ifPresent(use -> uses.merge(use, 1L, Long::sum));
                }
            }
        }
        return new AuditClient.Usage(
                uses.entrySet().stream()
                        .map(one -> new AuditClient.Uses(one.getKey(), one.getValue()))
                        .toList(),
                batches,
                end == 0 ? null : end);
    }

    /** A bundle's time is that of its first call, and all its calls are of one minute. */
    private SelectBuilder select(EventTable table, String columns, AuditClient.UsageQuery query) {
        return SelectBuilder.from(table, columns)
                .and(
                        "time >= ? AND time >= ? AND time < ? AND arrival < ?",
                        DailyPartitions.start(partitions.oldestKept(table)),
                        query.since().truncatedTo(ChronoUnit.MINUTES),
                        query.until(),
                        requireNonNullElse(query.after(), Long.MAX_VALUE));
    }

    private static Stored bundle(ResultSet row) throws SQLException {
        CallBundle bundle = new CallBundle(row.getBytes("ids"), row.getBytes("marks"), row.getBytes("events"));
        return new Stored(
                row.getLong("arrival"),
                () -> bundle
                        .texts()
                        .orElseThrow(
                                () -> RefusalException.conflict(
                                        "Some stored calls are damaged, so the replay would be wrong. Choose another time with since and until."))
                        .stream()
                        .map(CallBundle::decode)
                        .toList());
    }

    private static Optional<AuditClient.Use> use(CloudEvent event, EventData.Call call, boolean byMinute) {
        EventData data = event.data();
        return data.subject() == null
                        || data.client() == null
                        || data.route() == null
                        || data.connection() == null
                        || call.name() == null
                        || call.method() == null
                        || !NAMED.contains(call.method())
                ? Optional.empty()
                : Optional.of(new AuditClient.Use(
                        data.subject(),
                        data.client(),
                        data.route(),
                        data.connection(),
                        call.method(),
                        call.name(),
                        byMinute ? event.time().truncatedTo(ChronoUnit.MINUTES) : null));
    }
}
