package dev.keyway.database.outbox;

import dev.keyway.contracts.event.CacheInvalidation;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.contracts.event.KafkaTopics;
import dev.keyway.runtime.kafka.KafkaMessage;
import dev.keyway.runtime.launch.ServiceIdentity;
import dev.keyway.runtime.web.JsonCodec;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micronaut.transaction.TransactionOperations;
import io.micronaut.transaction.support.TransactionSynchronization;
import jakarta.inject.Singleton;
import java.sql.Connection;
import java.time.Clock;
import java.util.List;
import java.util.stream.Stream;

/** Records events and invalidations in the caller's transaction, or in one of their own if there is none. */
@Singleton
public final class Outbox {
    private static final int MOST_KEYS = 1000;

    private final OutboxRepository rows;
    private final OutboxRelay relay;
    private final TransactionOperations<Connection> transactions;
    private final ServiceIdentity self;
    private final JsonCodec json;
    private final Clock clock;
    private final MeterRegistry meters;

    Outbox(
            OutboxRepository rows,
            OutboxRelay relay,
            TransactionOperations<Connection> transactions,
            ServiceIdentity self,
            JsonCodec json,
            Clock clock,
            MeterRegistry meters) {
        this.meters = meters;
        // A series that appears with its first event would hide that one from an alert.
        Stream.of(EventType.TOKEN_REUSE_DETECTED, EventType.CREDENTIAL_REVOKED, EventType.TOOL_CHANGED)
                .forEach(this::counter);
        this.rows = rows;
        this.relay = relay;
        this.transactions = transactions;
        this.self = self;
        this.json = json;
        this.clock = clock;
    }

    public void record(EventType type, EventData.Builder data) {
        CloudEvent event = CloudEvent.of(self.service(), type, clock.instant(), data.build());
        send(new KafkaMessage(KafkaTopics.AUTH_EVENTS, event.key(), json.text(event)), counter(type)::increment);
    }

    public void invalidate(CacheInvalidation.Kind kind, List<String> keys) {
        // In parts, since a message that is too large for Kafka would hold up all that follow it.
        int from = 0;
        do {
            int to = Math.min(keys.size(), from + MOST_KEYS);
            add(KafkaTopics.INVALIDATIONS, kind.name(), new CacheInvalidation(kind, keys.subList(from, to)));
            from = to;
        } while (from < keys.size());
    }

    private void add(String topic, String key, Object value) {
        send(new KafkaMessage(topic, key, json.text(value)));
    }

    public void send(KafkaMessage message) {
        send(message, () -> {});
    }

    private void send(KafkaMessage message, Runnable onCommit) {
        transactions.executeWrite(transaction -> {
            rows.add(message.topic(), message.key(), message.value());
            transaction.registerSynchronization(new TransactionSynchronization() {
                @Override
                public void afterCommit() {
                    relay.wake(message.topic());
                    onCommit.run();
                }
            });
            return true;
        });
    }

    private Counter counter(EventType type) {
        return meters.counter("keyway.events", "type", type.type().substring(EventType.PREFIX.length()));
    }
}
