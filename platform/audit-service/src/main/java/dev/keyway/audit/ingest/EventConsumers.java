package dev.keyway.audit.ingest;

import dev.keyway.audit.store.EventTable;
import dev.keyway.contracts.event.KafkaTopics;
import io.micronaut.configuration.kafka.annotation.KafkaListener;
import io.micronaut.configuration.kafka.annotation.OffsetReset;
import io.micronaut.configuration.kafka.annotation.OffsetStrategy;
import io.micronaut.configuration.kafka.annotation.Topic;
import jakarta.inject.Singleton;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecords;

/** One consumer for each topic, so that a flood of calls never delays an auth event. */
@Singleton
class EventConsumers {
    static final String AUTH_GROUP = "keyway-audit-auth";
    static final String CALL_GROUP = "keyway-audit-calls";

    private final EventBatchIngester ingester;

    EventConsumers(EventBatchIngester ingester) {
        this.ingester = ingester;
    }

    @KafkaListener(
            groupId = AUTH_GROUP,
            batch = true,
            offsetReset = OffsetReset.EARLIEST,
            offsetStrategy = OffsetStrategy.DISABLED,
            pollTimeout = "1s")
    @Topic(KafkaTopics.AUTH_EVENTS)
    void authEvents(ConsumerRecords<String, String> batch, Consumer<?, ?> consumer) {
        ingester.accept(EventTable.AUTH_EVENT, batch, consumer);
    }

    @KafkaListener(
            groupId = CALL_GROUP,
            batch = true,
            offsetReset = OffsetReset.EARLIEST,
            offsetStrategy = OffsetStrategy.DISABLED,
            pollTimeout = "1s")
    @Topic(KafkaTopics.CALL_EVENTS)
    void callEvents(ConsumerRecords<String, String> batch, Consumer<?, ?> consumer) {
        ingester.accept(EventTable.CALL_EVENT, batch, consumer);
    }
}
