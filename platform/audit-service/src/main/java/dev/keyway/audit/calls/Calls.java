package dev.keyway.audit.calls;

import dev.keyway.audit.history.EventTable;
import dev.keyway.audit.history.Partitions;
import dev.keyway.audit.history.Row;
import dev.keyway.audit.history.Rows;
import dev.keyway.audit.history.Sql;
import jakarta.inject.Singleton;
import jakarta.transaction.Transactional;
import java.util.List;
import java.util.Set;
import java.util.UUID;

/** Stores calls in bulk, and rolls each up, once, into its minute. */
@Singleton
public class Calls {
    private final Sql sql;
    private final Rows rows;
    private final Partitions partitions;
    private final Minutes minutes;

    Calls(Sql sql, Rows rows, Partitions partitions, Minutes minutes) {
        this.sql = sql;
        this.rows = rows;
        this.partitions = partitions;
        this.minutes = minutes;
    }

    /** No two of the batch have the same id. A second delivery is rare, so it is looked for only when the table refuses one. */
    @Transactional
    public void store(List<ReceivedCall> batch) {
        sql.takeTurn(EventTable.CALL_EVENT.word());
        List<Row> all = rowsOf(batch);
        partitions.ensure(EventTable.CALL_EVENT, all);
        partitions.ensure(EventTable.CALL_MINUTE, all);
        List<ReceivedCall> fresh = batch;
        if (!rows.copyAllOrNone(EventTable.CALL_EVENT, all)) {
            Set<UUID> stored = rows.held(EventTable.CALL_EVENT, all);
            fresh = batch.stream()
                    .filter(one -> !stored.contains(one.row().id()))
                    .toList();
            if (!rows.copyAllOrNone(EventTable.CALL_EVENT, rowsOf(fresh))) {
                throw new IllegalStateException("Something else is writing calls to the history");
            }
        }
        minutes.add(fresh);
    }

    private static List<Row> rowsOf(List<ReceivedCall> calls) {
        return calls.stream().map(ReceivedCall::row).toList();
    }
}
