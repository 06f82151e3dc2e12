package dev.keyway.audit.store;

import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.event.EventType;
import jakarta.inject.Singleton;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.function.Consumer;

/**
 * Stores calls that come in numbers as {@link CallBundle}s, which cost PostgreSQL far less than a row and its index entries for each.
 * Call it within a transaction that has the turn of the calls.
 */
@Singleton
public final class CallBundleWriter {
    /** The fields whose hashes are a bundle's keys, which have an index. */
    public static final List<EventField> INDEXED = List.of(EventField.CONNECTION, EventField.SUBJECT);

    /** Refused calls are looked for by their type, so they stay rows, which have an index for that. */
    public static final String TYPE = EventType.CALL_COMPLETED.type();

    /** Fewer would save little, and rows are quicker to find. */
    private static final int FEWEST_CALLS = 16;

    private final SqlRunner sql;

    CallBundleWriter(SqlRunner sql) {
        this.sql = sql;
    }

    /** Of the bundles that reach between these times, which are of one minute. */
    public void forEachId(Instant first, Instant last, Consumer<UUID> action) {
        sql.forEach(
                "SELECT ids FROM call_bundle WHERE time BETWEEN ? AND ? AND last >= ?",
                row -> CallBundle.idsIn(row.getBytes(1)),
                ids -> ids.forEach(action),
                first.truncatedTo(ChronoUnit.MINUTES),
                last,
                first);
    }

    /** The calls are new, of one minute and in the order of their times, and their partition stands. Returns those that are not for a bundle. */
    public List<EventRow> add(List<ReceivedCall> calls) {
        List<ReceivedCall> fitting = new ArrayList<>();
        List<EventRow> rest = new ArrayList<>();
        for (ReceivedCall call : calls) {
            if (call.row().type().equals(TYPE) && call.row().text().length() <= CallBundle.LONGEST_TEXT) {
                fitting.add(call);
            } else {
                rest.add(call.row());
            }
        }
        if (fitting.size() < FEWEST_CALLS) {
            return calls.stream().map(ReceivedCall::row).toList();
        }
        long before = sql.query(
                                "SELECT setval('call_event_arrival_seq', nextval('call_event_arrival_seq') + ?)",
                                row -> row.getLong(1),
                                fitting.size() - 1)
                        .get(0)
                - fitting.size();
        int bundles = (fitting.size() - 1) / CallBundle.MOST_CALLS + 1;
        List<List<Object>> rows = new ArrayList<>();
        for (int i = 0; i < bundles; i++) {
            int end = fitting.size() * (i + 1) / bundles;
            rows.add(columns(fitting.subList(fitting.size() * i / bundles, end), before + end));
        }
        sql.executeForEach(
                "INSERT INTO call_bundle (time, last, arrival, keys, facets, ids, marks, events) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                rows);
        return rest;
    }

    private static List<Object> columns(List<ReceivedCall> received, long arrival) {
        List<EventRow> calls = received.stream().map(ReceivedCall::row).toList();
        Set<Integer> facets = new HashSet<>();
        received.forEach(call -> CallFacets.of(call.data(), facets::add));
        Set<Integer> keys = new HashSet<>();
        for (EventRow call : calls) {
            for (EventField field : INDEXED) {
                call.field(field).ifPresent(value -> keys.add(CallBundle.hash(field, value)));
            }
        }
        CallBundle bundle = CallBundle.of(calls);
        return List.of(
                calls.get(0).time(),
                calls.get(calls.size() - 1).time(),
                arrival,
                keys.stream().mapToInt(Integer::intValue).toArray(),
                facets.stream().mapToInt(Integer::intValue).toArray(),
                bundle.ids,
                bundle.marks,
                bundle.events);
    }
}
