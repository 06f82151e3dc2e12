package dev.keyway.audit.calls;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.audit.history.EventTable;
import dev.keyway.audit.history.Partitions;
import dev.keyway.audit.history.Row;
import dev.keyway.audit.history.Sql;
import dev.keyway.contracts.Listing;
import dev.keyway.contracts.audit.CallCount;
import dev.keyway.contracts.audit.CallQuery;
import dev.keyway.contracts.event.EventData;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Stores calls in bulk, and rolls each up, once, into its minute. */
@Singleton
public class Calls {
    /** A call's row, and what the roll-up takes from it. */
    public record Received(
            Row row, EventData.Call call, @Nullable String reason) {
        /** A call that failed for its upstream's sake is told apart from one that failed for Keyway's. */
        String outcome() {
            return call.outcome().equals("failed")
                            && reason != null
                            && (reason.startsWith("upstream_") || reason.startsWith("credential_"))
                    ? "upstream_failed"
                    : call.outcome();
        }

        String tool() {
            return "tools/call".equals(call.method()) ? requireNonNullElse(call.name(), "") : "";
        }

        /** Null for a stream that only listens, which lasts as long as its client likes. */
        @Nullable
        String micros(long value) {
            return call.httpMethod().equals("POST") && !"subscriptions/listen".equals(call.method())
                    ? Long.toString(value)
                    : null;
        }
    }

    private static final String STORE = """
            WITH given AS (
                SELECT * FROM unnest(%2$s, ?::text[], ?::text[], ?::bigint[], ?::bigint[]) AS given (%1$s, tool, outcome, gateway, upstream)
            ), fresh AS (
                INSERT INTO call_event (%1$s) SELECT %1$s FROM given ON CONFLICT DO NOTHING RETURNING id
            )
            INSERT INTO call_minute AS old
            SELECT date_trunc('minute', time, 'UTC'), coalesce(route, ''), coalesce(connection, ''), tool, outcome, count(*), count(gateway),
                   coalesce(sum(gateway), 0), coalesce(max(gateway), 0), coalesce(sum(upstream), 0), coalesce(max(upstream), 0)
            FROM given WHERE id IN (SELECT id FROM fresh) GROUP BY 1, 2, 3, 4, 5
            ON CONFLICT (time, route, connection, tool, outcome) DO UPDATE SET
                calls = old.calls + EXCLUDED.calls, timed = old.timed + EXCLUDED.timed,
                gateway_total = old.gateway_total + EXCLUDED.gateway_total, gateway_max = greatest(old.gateway_max, EXCLUDED.gateway_max),
                upstream_total = old.upstream_total + EXCLUDED.upstream_total, upstream_max = greatest(old.upstream_max, EXCLUDED.upstream_max)
            """.formatted(Row.COLUMNS, Row.ARRAYS);

    private final Sql sql;
    private final Partitions partitions;

    Calls(Sql sql, Partitions partitions) {
        this.sql = sql;
        this.partitions = partitions;
    }

    /** No two of the batch have the same id. */
    @Transactional
    public void store(List<Received> batch) {
        sql.takeTurn(EventTable.CALL_EVENT.word());
        List<Row> rows = batch.stream().map(Received::row).toList();
        partitions.ensure(EventTable.CALL_EVENT, rows);
        partitions.ensure(EventTable.CALL_MINUTE, rows);
        List<Object> values = Row.arrays(rows);
        Stream.<Function<Received, String>>of(
                        Received::tool,
                        Received::outcome,
                        one -> one.micros(
                                one.call().durationMicros() - one.call().upstreamMicros()),
                        one -> one.micros(one.call().upstreamMicros()))
                .forEach(value -> values.add(batch.stream().map(value).toArray(String[]::new)));
        sql.execute(STORE, values.toArray());
    }

    /** Oldest first. The cursor is how many rows have been given. */
    @Transactional
    public Listing<CallCount> count(CallQuery query) {
        List<Object> values = new ArrayList<>(List.of(
                query.step().word(),
                query.since(),
                query.until(),
                Partitions.start(partitions.oldestKept(EventTable.CALL_MINUTE))));
        query.matches().forEach(match -> values.add(match.value()));
        sql.execute("SET LOCAL statement_timeout = '20s'");
        List<CallCount> rows = sql.query(
                """
                SELECT date_trunc(?, time, 'UTC') AS step, %s, outcome, sum(calls), sum(timed), sum(gateway_total), max(gateway_max), sum(upstream_total), max(upstream_max)
                FROM call_minute WHERE time >= ? AND time < ? AND time >= ? %s
                GROUP BY 1, 2, 3, 4, 5 ORDER BY 1, 2, 3, 4, 5 OFFSET %d LIMIT %d""".formatted(
                        Stream.of(CallQuery.Dimension.values())
                                .map(one -> query.by().contains(one) ? "nullif(" + one.word() + ", '')" : "NULL::text")
                                .collect(Collectors.joining(", ")),
                        query.matches().stream()
                                .map(match -> " AND " + match.dimension().word() + " = ?")
                                .collect(Collectors.joining()),
                        query.skip(),
                        query.limit() + 1),
                row -> new CallCount(
                        Sql.time(row, "step"),
                        row.getString(2),
                        row.getString(3),
                        row.getString(4),
                        row.getString(5),
                        row.getLong(6),
                        row.getLong(7),
                        new CallCount.Latency(row.getLong(8), row.getLong(9)),
                        new CallCount.Latency(row.getLong(10), row.getLong(11))),
                values.toArray());
        return Listing.of(
                rows, query.limit(), last -> Integer.toString(query.skip() + query.limit()), Function.identity());
    }
}
