package dev.keyway.runtime.outbox;

import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.contracts.event.Invalidation;
import dev.keyway.contracts.event.Topics;
import dev.keyway.runtime.kafka.Message;
import dev.keyway.runtime.launch.Self;
import dev.keyway.runtime.web.Json;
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

    private final OutboxRows rows;
    private final OutboxRelay relay;
    private final TransactionOperations<Connection> transactions;
    private final Self self;
    private final Json json;
    private final Clock clock;
    private final MeterRegistry meters;

    Outbox(
            OutboxRows rows,
            OutboxRelay relay,
            TransactionOperations<Connection> transactions,
            Self self,
            Json json,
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
        add(Topics.AUTH_EVENTS, event.key(), event);
        counter(type).increment();
    }

    public void invalidate(Invalidation.Kind kind, List<String> keys) {
        // In parts, since a message that is too large for Kafka would hold up all that follow it.
        int from = 0;
        do {
            int to = Math.min(keys.size(), from + MOST_KEYS);
            add(Topics.INVALIDATIONS, kind.name(), new Invalidation(kind, keys.subList(from, to)));
            from = to;
        } while (from < keys.size());
    }

    private void add(String topic, String key, Object value) {
        send(new Message(topic, key, json.text(value)));
    }

    public void send(Message message) {
        transactions.executeWrite(transaction -> {
            rows.add(message.topic(), message.key(), message.value());
            transaction.registerSynchronization(new TransactionSynchronization() {
                @Override
                public void afterCommit() {
                    relay.wake();
                }
            });
            return true;
        });
    }

    private Counter counter(EventType type) {
        return meters.counter("keyway.events", "type", type.type().substring(EventType.PREFIX.length()));
    }
}
