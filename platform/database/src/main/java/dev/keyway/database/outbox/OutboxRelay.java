package dev.keyway.database.outbox;

import dev.keyway.runtime.kafka.KafkaMessage;
import dev.keyway.runtime.kafka.KafkaPublisher;
import dev.keyway.runtime.launch.BackgroundWorker;
import io.micronaut.runtime.event.annotation.EventListener;
import io.micronaut.runtime.server.event.ServerStartupEvent;
import io.micronaut.transaction.TransactionOperations;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.sql.Connection;
import java.time.Duration;
import java.util.List;

/** Moves the outbox to Kafka. A row is deleted only after the brokers have acknowledged it. */
@Singleton
final class OutboxRelay implements AutoCloseable {
    private static final int BATCH = 500;

    /** A commit wakes the relay. Polling finds what another replica left behind. */
    private static final Duration POLL = Duration.ofMillis(500);

    private final OutboxRepository rows;
    private final TransactionOperations<Connection> transactions;
    private final KafkaPublisher publisher;
    private final BackgroundWorker worker = new BackgroundWorker("Publishing events to Kafka", this::step);

    OutboxRelay(OutboxRepository rows, TransactionOperations<Connection> transactions, KafkaPublisher publisher) {
        this.rows = rows;
        this.transactions = transactions;
        this.publisher = publisher;
    }

    @EventListener
    void start(ServerStartupEvent event) {
        worker.start();
    }

    void wake() {
        worker.wake();
    }

    private Duration step() {
        return transactions.executeWrite(transaction -> {
            List<OutboxRepository.Row> batch = rows.claimRelay() ? rows.oldest(BATCH) : List.of();
            if (!batch.isEmpty()) {
                publisher.publish(batch.stream()
                        .map(row -> new KafkaMessage(row.topic(), row.key(), row.value()))
                        .toList());
                rows.deleteByIdIn(batch.stream().map(OutboxRepository.Row::id).toList());
            }
            return batch.size() == BATCH ? Duration.ZERO : POLL;
        });
    }

    @PreDestroy
    @Override
    public void close() {
        worker.close();
    }
}
