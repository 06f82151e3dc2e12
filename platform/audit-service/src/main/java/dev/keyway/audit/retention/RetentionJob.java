package dev.keyway.audit.retention;

import dev.keyway.audit.chain.CheckpointPublisher;
import dev.keyway.audit.store.DailyPartitions;
import dev.keyway.audit.store.EventTable;
import io.micronaut.scheduling.annotation.Scheduled;
import jakarta.inject.Singleton;
import java.time.LocalDate;
import java.util.List;
import java.util.concurrent.ExecutionException;

/** Drops the days that have passed their retention. */
@Singleton
public class RetentionJob {
    private final DailyPartitions partitions;
    private final CheckpointPublisher checkpoints;

    RetentionJob(DailyPartitions partitions, CheckpointPublisher checkpoints) {
        this.partitions = partitions;
        this.checkpoints = checkpoints;
    }

    /** A chain's end is announced first, so that raising the retention later does not make the day look stolen. */
    @Scheduled(initialDelay = "1m", fixedDelay = "1h")
    public void dropExpired() throws ExecutionException, InterruptedException {
        for (EventTable table : List.of(
                EventTable.CALL_EVENT,
                EventTable.CALL_BUNDLE,
                EventTable.CALL_MINUTE,
                EventTable.CALL_SUBJECT,
                EventTable.CALL_LATENCY,
                EventTable.AUTH_EVENT)) {
            for (LocalDate day : partitions.expired(table)) {
                if (table == EventTable.AUTH_EVENT) {
                    checkpoints.announceExpiry(day);
                }
                partitions.drop(table, day);
            }
        }
    }
}
