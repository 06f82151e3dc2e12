package dev.keyway.audit.calls;

import dev.keyway.audit.store.DailyPartitions;
import dev.keyway.audit.store.EventTable;
import dev.keyway.audit.store.ReceivedCall;
import dev.keyway.audit.store.SqlRunner;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.CallQuery;
import dev.keyway.contracts.audit.CallSummary;
import dev.keyway.contracts.event.EventData;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Counts tool calls by subject and by duration, and sums up a span of time. */
@Singleton
public class ToolCallRollup {
    private record SubjectHour(Instant hour, String subject) {}

    private record Period(CallQuery.Step step, Instant time) {}

    private record Durations(LatencyHistogram gateway, LatencyHistogram upstream) {
        Durations() {
            this(new LatencyHistogram(), new LatencyHistogram());
        }

        void record(EventData.Call call) {
            gateway.record(call.durationMicros() - call.upstreamMicros());
            upstream.record(call.upstreamMicros());
        }

        void add(StoredDurations stored) {
            gateway.add(stored.gateway());
            upstream.add(stored.upstream());
        }

        CallSummary.Latency from(Instant time) {
            return new CallSummary.Latency(time, gateway.percentiles(), upstream.percentiles());
        }
    }

    private record StoredDurations(Instant step, List<Long> gateway, List<Long> upstream) {}

    private static final String ADD_SUBJECTS = """
        INSERT INTO call_subject AS old SELECT * FROM unnest(?::timestamptz[], ?::text[], ?::bigint[])
        ON CONFLICT (time, subject) DO UPDATE SET calls = old.calls + EXCLUDED.calls""";

    private static final String SUM = """
        %1$s = ARRAY(SELECT coalesce(a, 0) + coalesce(b, 0) FROM unnest(old.%1$s, EXCLUDED.%1$s) WITH ORDINALITY AS pair (a, b, n) ORDER BY n)""";

    private static final String ADD_DURATIONS =
            "INSERT INTO call_latency AS old VALUES (?, ?, ?, ?) ON CONFLICT (step, time) DO UPDATE SET "
                    + SUM.formatted("gateway") + ", " + SUM.formatted("upstream");

    /** Callers choose the names, so only the first of each ranking leave the database. */
    private static final String TOOLS = """
        WITH tool AS (
            SELECT connection, CASE WHEN starts_with(tool, connection || '__') THEN substr(tool, length(connection) + 3) ELSE tool END AS name,
                sum(calls) AS calls,
                sum(CASE WHEN outcome = 'answered' THEN tool_errors + rpc_errors WHEN outcome IN ('denied', 'client_left') THEN 0 ELSE calls END) AS failures
            FROM call_minute WHERE time >= ? AND time < ? AND tool <> '' AND connection <> '' GROUP BY 1, 2)
        (SELECT * FROM tool ORDER BY calls DESC, connection, name LIMIT %1$d)
        UNION (SELECT * FROM tool ORDER BY failures DESC, connection, name LIMIT %1$d) ORDER BY connection, name""";

    private final SqlRunner sql;
    private final DailyPartitions partitions;

    ToolCallRollup(SqlRunner sql, DailyPartitions partitions) {
        this.sql = sql;
        this.partitions = partitions;
    }

    /** Within the transaction that stores these calls, and has made their partitions. */
    void add(List<ReceivedCall> calls) {
        Map<SubjectHour, Long> subjects = new HashMap<>();
        Map<Period, Durations> periods = new HashMap<>();
        for (ReceivedCall one : calls) {
            String subject = one.data().subject();
            if (one.tool().isEmpty() || subject == null) {
                continue;
            }
            Instant hour = one.minute().truncatedTo(ChronoUnit.HOURS);
            subjects.merge(new SubjectHour(hour, subject), 1L, Long::sum);
            if (one.outcome().equals("answered")) {
                for (Period period : List.of(
                        new Period(CallQuery.Step.MINUTE, one.minute()), new Period(CallQuery.Step.HOUR, hour))) {
                    periods.computeIfAbsent(period, any -> new Durations()).record(one.call());
                }
            }
        }
        if (subjects.isEmpty()) {
            return;
        }
        sql.execute(
                ADD_SUBJECTS,
                subjects.keySet().stream().map(key -> key.hour().toString()).toArray(String[]::new),
                subjects.keySet().stream().map(SubjectHour::subject).toArray(String[]::new),
                subjects.values().toArray(Long[]::new));
        sql.executeForEach(
                ADD_DURATIONS,
                periods.entrySet().stream()
                        .map(one -> List.<Object>of(
                                one.getKey().time(),
                                one.getKey().step().word(),
                                one.getValue().gateway().stored(),
                                one.getValue().upstream().stored()))
                        .toList());
    }

    @Transactional
    public CallSummary summarize(AuditClient.SummaryQuery query) {
        Instant oldest = DailyPartitions.start(partitions.oldestKept(EventTable.CALL_MINUTE));
        Instant since = query.since().isBefore(oldest) ? oldest : query.since();
        sql.execute("SET LOCAL statement_timeout = '20s'");
        List<CallSummary.Tool> tools = sql.query(
                TOOLS.formatted(query.limit()),
                row -> new CallSummary.Tool(row.getString(1), row.getString(2), row.getLong(3), row.getLong(4)),
                since,
                query.until());
        List<CallSummary.Caller> subjects = sql.query(
                "SELECT subject, sum(calls) FROM call_subject WHERE time >= ? AND time < ? GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT ?",
                row -> new CallSummary.Caller(row.getString(1), row.getLong(2)),
                since.truncatedTo(ChronoUnit.HOURS),
                query.until(),
                query.limit());
        Durations all = new Durations();
        Map<Instant, Durations> steps = new TreeMap<>();
        boolean byMinute = query.step() == CallQuery.Step.MINUTE;
        sql.forEach(
                "SELECT date_trunc(?, time, 'UTC') AS start, gateway, upstream FROM call_latency WHERE step = ? AND time >= ? AND time < ?",
                row -> new StoredDurations(
                        SqlRunner.time(row, "start"),
                        List.of((Long[]) row.getArray(2).getArray()),
                        List.of((Long[]) row.getArray(3).getArray())),
                stored -> {
                    all.add(stored);
                    steps.computeIfAbsent(stored.step(), any -> new Durations()).add(stored);
                },
                query.step().word(),
                (byMinute ? CallQuery.Step.MINUTE : CallQuery.Step.HOUR).word(),
                since.truncatedTo(byMinute ? ChronoUnit.MINUTES : ChronoUnit.HOURS),
                query.until());
        return new CallSummary(
                !tools.isEmpty()
                        || !sql.query(
                                        "SELECT 1 FROM call_minute WHERE time >= ? AND tool <> '' AND connection <> '' LIMIT 1",
                                        row -> true,
                                        oldest)
                                .isEmpty(),
                tools.stream()
                        .sorted(Comparator.comparingLong(CallSummary.Tool::calls)
                                .reversed())
                        .limit(query.limit())
                        .toList(),
                tools.stream()
                        .filter(tool -> tool.failures() > 0)
                        .sorted(Comparator.comparingLong(CallSummary.Tool::failures)
                                .reversed())
                        .limit(query.limit())
                        .toList(),
                subjects,
                steps.isEmpty() ? null : all.from(since),
                steps.entrySet().stream()
                        .map(step -> step.getValue().from(step.getKey()))
                        .toList());
    }
}
