package dev.keyway.audit.calls;

import dev.keyway.audit.store.CallBundleWriter;
import dev.keyway.audit.store.DailyPartitions;
import dev.keyway.audit.store.EventRow;
import dev.keyway.audit.store.EventRowWriter;
import dev.keyway.audit.store.EventTable;
import dev.keyway.audit.store.ReceivedCall;
import dev.keyway.audit.store.SqlRunner;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Collectors;

/** Stores calls in bulk, and rolls each up, once, into its minute. */
@Singleton
public class CallEventStore {
    private final SqlRunner sql;
    private final EventRowWriter rows;
    private final CallBundleWriter bundles;
    private final DailyPartitions partitions;
    private final CallRollup rollup;
    private final ToolCallRollup toolCalls;

    CallEventStore(
            SqlRunner sql,
            EventRowWriter rows,
            CallBundleWriter bundles,
            DailyPartitions partitions,
            CallRollup rollup,
            ToolCallRollup toolCalls) {
        this.toolCalls = toolCalls;
        this.sql = sql;
        this.rows = rows;
        this.bundles = bundles;
        this.partitions = partitions;
        this.rollup = rollup;
    }

    /** No two of the batch have the same id. */
    @Transactional
    public void store(List<ReceivedCall> batch) {
        sql.takeTurn(EventTable.CALL_EVENT.word());
        Collection<List<ReceivedCall>> byMinute = batch.stream()
                .sorted(Comparator.comparing(call -> call.row().time()))
                .collect(Collectors.groupingBy(ReceivedCall::minute, LinkedHashMap::new, Collectors.toList()))
                .values();
        List<EventRow> firsts =
                byMinute.stream().map(calls -> calls.get(0).row()).toList();
        for (EventTable table : List.of(
                EventTable.CALL_EVENT,
                EventTable.CALL_BUNDLE,
                EventTable.CALL_MINUTE,
                EventTable.CALL_SUBJECT,
                EventTable.CALL_LATENCY)) {
            partitions.ensure(table, firsts);
        }
        List<ReceivedCall> fresh = new ArrayList<>();
        List<EventRow> single = new ArrayList<>();
        for (List<ReceivedCall> minute : byMinute) {
            List<ReceivedCall> calls = notYetStored(minute);
            fresh.addAll(calls);
            single.addAll(bundles.add(calls));
        }
        if (!single.isEmpty()) {
            rows.copy(EventTable.CALL_EVENT, single);
        }
        List<ReceivedCall> counted =
                fresh.stream().filter(one -> one.data().call() != null).toList();
        rollup.add(counted);
        toolCalls.add(counted);
    }

    /** A call that comes again has the same time, but may have been a row then and be for a bundle now, or the reverse. */
    private List<ReceivedCall> notYetStored(List<ReceivedCall> inOrder) {
        Instant first = inOrder.get(0).row().time();
        Instant last = inOrder.get(inOrder.size() - 1).row().time();
        Map<UUID, ReceivedCall> fresh = new LinkedHashMap<>(2 * inOrder.size());
        inOrder.forEach(call -> fresh.put(call.row().id(), call));
        bundles.forEachId(first, last, fresh::remove);
        rows.forEachId(EventTable.CALL_EVENT, first, last, fresh::remove);
        return List.copyOf(fresh.values());
    }
}
