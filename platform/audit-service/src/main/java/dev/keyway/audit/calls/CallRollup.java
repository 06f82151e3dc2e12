package dev.keyway.audit.calls;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.audit.store.DailyPartitions;
import dev.keyway.audit.store.EventTable;
import dev.keyway.audit.store.ReceivedCall;
import dev.keyway.audit.store.SqlRunner;
import dev.keyway.contracts.CursorPage;
import dev.keyway.contracts.audit.CallCount;
import dev.keyway.contracts.audit.CallQuery;
import dev.keyway.contracts.event.CallResult;
import dev.keyway.contracts.event.EventData;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The roll-up: calls counted and timed by minute, route, connection, tool and outcome. */
@Singleton
public class CallRollup {
    private record Key(Instant minute, String route, String connection, String tool, String outcome) {
        static Key of(ReceivedCall one) {
            return new Key(
                    one.minute(),
                    requireNonNullElse(one.data().route(), ""),
                    requireNonNullElse(one.data().connection(), ""),
                    one.tool(),
                    one.outcome());
        }
    }

    /** Times are in microseconds. */
    private record Sums(
            long calls,
            long timed,
            long gateway,
            long gatewayMax,
            long upstream,
            long upstreamMax,
            long toolErrors,
            long rpcErrors) {
        static Sums of(ReceivedCall one) {
            EventData.Call call = one.call();
            long gateway = call.durationMicros() - call.upstreamMicros();
            long toolErrors = TOOL_ERROR.equals(call.result()) ? 1 : 0;
            long rpcErrors = RPC_ERROR.equals(call.result()) ? 1 : 0;
            return one.isTimed()
                    ? new Sums(
                            1, 1, gateway, gateway, call.upstreamMicros(), call.upstreamMicros(), toolErrors, rpcErrors)
                    : new Sums(1, 0, 0, 0, 0, 0, toolErrors, rpcErrors);
        }

        Sums plus(Sums other) {
            return new Sums(
                    calls + other.calls,
                    timed + other.timed,
                    gateway + other.gateway,
                    Math.max(gatewayMax, other.gatewayMax),
                    upstream + other.upstream,
                    Math.max(upstreamMax, other.upstreamMax),
                    toolErrors + other.toolErrors,
                    rpcErrors + other.rpcErrors);
        }
    }

    private static final String TOOL_ERROR = CallResult.TOOL_ERROR.word();
    private static final String RPC_ERROR = CallResult.RPC_ERROR.word();

    private static final String ADD = """
        INSERT INTO call_minute AS old SELECT * FROM unnest(?::timestamptz[]%s%s)
        ON CONFLICT (time, route, connection, tool, outcome) DO UPDATE SET
            calls = old.calls + EXCLUDED.calls, timed = old.timed + EXCLUDED.timed,
            gateway_total = old.gateway_total + EXCLUDED.gateway_total, gateway_max = greatest(old.gateway_max, EXCLUDED.gateway_max),
            upstream_total = old.upstream_total + EXCLUDED.upstream_total, upstream_max = greatest(old.upstream_max, EXCLUDED.upstream_max),
            tool_errors = old.tool_errors + EXCLUDED.tool_errors, rpc_errors = old.rpc_errors + EXCLUDED.rpc_errors
        """.formatted(", ?::text[]".repeat(4), ", ?::bigint[]".repeat(8));

    private final SqlRunner sql;
    private final DailyPartitions partitions;

    CallRollup(SqlRunner sql, DailyPartitions partitions) {
        this.sql = sql;
        this.partitions = partitions;
    }

    /** Within the transaction that stores these calls, and has made their partitions. */
    void add(List<ReceivedCall> calls) {
        Map<Key, Sums> minutes = new HashMap<>();
        calls.forEach(one -> minutes.merge(Key.of(one), Sums.of(one), Sums::plus));
        List<Object> columns = new ArrayList<>();
        Stream.<Function<Key, String>>of(
                        key -> key.minute().toString(), Key::route, Key::connection, Key::tool, Key::outcome)
                .forEach(part -> columns.add(minutes.keySet().stream().map(part).toArray(String[]::new)));
        Stream.<Function<Sums, Long>>of(
                        Sums::calls,
                        Sums::timed,
                        Sums::gateway,
                        Sums::gatewayMax,
                        Sums::upstream,
                        Sums::upstreamMax,
                        Sums::toolErrors,
                        Sums::rpcErrors)
                .forEach(part -> columns.add(minutes.values().stream().map(part).toArray(Long[]::new)));
        sql.execute(ADD, columns.toArray());
    }

    /** Oldest first. The cursor is how many rows have been given. */
    @Transactional
    public CursorPage<CallCount> count(CallQuery query) {
        List<Object> values = new ArrayList<>(List.of(
                query.step().word(),
                query.since(),
                query.until(),
                DailyPartitions.start(partitions.oldestKept(EventTable.CALL_MINUTE))));
        query.matches().forEach(match -> values.add(match.value()));
        sql.execute("SET LOCAL statement_timeout = '20s'; SET LOCAL jit = off");
        List<CallCount> rows = sql.query(
                """
                SELECT date_trunc(?, time, 'UTC') AS step, %s, outcome, sum(calls), sum(timed), sum(gateway_total), max(gateway_max), sum(upstream_total), max(upstream_max),
                    sum(tool_errors), sum(rpc_errors)
                FROM call_minute WHERE time >= ? AND time < ? AND time >= ? %s
                GROUP BY 1, 2, 3, 4, 5 ORDER BY 1, 2, 3, 4, 5 OFFSET %d LIMIT %d\
                """.formatted(
                        Stream.of(CallQuery.Dimension.values())
                                .map(one -> query.by().contains(one) ? "nullif(" + one.word() + ", '')" : "NULL::text")
                                .collect(Collectors.joining(", ")),
                        query.matches().stream()
                                .map(match -> " AND " + match.dimension().word() + " = ?")
                                .collect(Collectors.joining()),
                        query.skip(),
                        query.limit() + 1),
                row -> new CallCount(
                        SqlRunner.time(row, "step"),
                        row.getString(2),
                        row.getString(3),
                        row.getString(4),
                        row.getString(5),
                        row.getLong(6),
                        row.getLong(7),
                        new CallCount.Latency(row.getLong(8), row.getLong(9)),
                        new CallCount.Latency(row.getLong(10), row.getLong(11)),
                        row.getLong(12),
                        row.getLong(13)),
                values.toArray());
        return CursorPage.of(
                rows, query.limit(), last -> Integer.toString(query.skip() + query.limit()), Function.identity());
    }
}
