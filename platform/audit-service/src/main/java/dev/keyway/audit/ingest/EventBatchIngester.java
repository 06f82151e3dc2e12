package dev.keyway.audit.ingest;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.audit.calls.CallEventStore;
import dev.keyway.audit.chain.HashChainWriter;
import dev.keyway.audit.store.DailyPartitions;
import dev.keyway.audit.store.EventRow;
import dev.keyway.audit.store.EventTable;
import dev.keyway.audit.store.ReceivedCall;
import dev.keyway.common.ExceptionCauses;
import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.contracts.event.KafkaTopics;
import dev.keyway.database.outbox.Outbox;
import dev.keyway.runtime.kafka.KafkaMessage;
import dev.keyway.runtime.web.JsonCodec;
import io.micrometer.core.instrument.Counter;
import io.micrometer.core.instrument.MeterRegistry;
import io.micronaut.core.annotation.Nullable;
import jakarta.inject.Singleton;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.locks.LockSupport;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Stores a batch and only then commits its offsets. A batch that fails is read again; an unreadable record is set aside. */
@Singleton
final class EventBatchIngester {
    private static final Logger LOG = LoggerFactory.getLogger(EventBatchIngester.class);
    private static final Duration PAUSE = Duration.ofSeconds(1);

    /** Clocks differ, but an event from next week would only make a partition that never expires. */
    private static final Duration MOST_AHEAD = Duration.ofDays(7);

    private static final long MOST_MICROS = Duration.ofDays(366).toNanos() / 1000;

    /** A dead letter must fit into a record again. */
    private static final int LONGEST_DEAD_LETTER = 100_000;

    private final HashChainWriter chainWriter;
    private final CallEventStore calls;
    private final DailyPartitions partitions;
    private final Outbox outbox;
    private final JsonCodec json;
    private final Clock clock;
    private final Counter deadLetters;

    EventBatchIngester(
            HashChainWriter chainWriter,
            CallEventStore calls,
            DailyPartitions partitions,
            Outbox outbox,
            JsonCodec json,
            Clock clock,
            MeterRegistry meters) {
        this.chainWriter = chainWriter;
        this.calls = calls;
        this.partitions = partitions;
        this.outbox = outbox;
        this.json = json;
        this.clock = clock;
        this.deadLetters = Counter.builder("keyway.audit.dead.letters")
                .description("Records that could not be read")
                .register(meters);
    }

    void accept(EventTable table, ConsumerRecords<String, String> batch, Consumer<?, ?> consumer) {
        try {
            store(table, batch);
        } catch (RuntimeException e) {
            LOG.warn("Cannot store {} events and will try again: {}", batch.count(), ExceptionCauses.summary(e));
            batch.partitions()
                    .forEach(partition -> consumer.seek(
                            partition, batch.records(partition).get(0).offset()));
            LockSupport.parkNanos(PAUSE.toNanos());
            return;
        }
        // A commit that is lost means a second delivery, which the history ignores.
        consumer.commitAsync();
    }

    private void store(EventTable table, ConsumerRecords<String, String> batch) {
        Instant oldest = DailyPartitions.start(partitions.oldestKept(table));
        Instant latest = clock.instant().plus(MOST_AHEAD);
        Set<UUID> ids = new HashSet<>(2 * batch.count());
        List<EventRow> rows = new ArrayList<>();
        List<ReceivedCall> received = new ArrayList<>();
        List<ConsumerRecord<String, String>> unreadable = new ArrayList<>();
        for (ConsumerRecord<String, String> record : batch) {
            String text = requireNonNullElse(record.value(), "");
            CloudEvent event = json.tryRead(text, CloudEvent.class)
                    .filter(one -> isStorable(one, table) && one.time().isBefore(latest) && text.indexOf(0) < 0)
                    .orElse(null);
            if (event == null) {
                unreadable.add(record);
            } else if (!event.time().isBefore(oldest) && ids.add(event.id())) {
                EventRow row = EventRow.of(event, text);
                if (table == EventTable.AUTH_EVENT) {
                    rows.add(row);
                } else {
                    received.add(new ReceivedCall(row, event.data()));
                }
            }
        }
        if (!rows.isEmpty()) {
            chainWriter.append(rows);
        }
        if (!received.isEmpty()) {
            calls.store(received);
        }
        unreadable.forEach(this::setAside);
    }

    /** Through the outbox, so that trouble with that topic holds up no event. */
    private void setAside(ConsumerRecord<String, String> record) {
        String place = record.topic() + "/" + record.partition() + "/" + record.offset();
        String text = requireNonNullElse(record.value(), "").replace('\0', '\uFFFD');
        outbox.send(new KafkaMessage(
                KafkaTopics.DEAD_LETTERS, place, text.substring(0, Math.min(text.length(), LONGEST_DEAD_LETTER))));
        deadLetters.increment();
        LOG.warn("Moved the unreadable record {} to {}", place, KafkaTopics.DEAD_LETTERS);
    }

    /** Anyone who may write to the topic can have written this, and what PostgreSQL refuses would be retried for ever. */
    private static boolean isStorable(CloudEvent event, EventTable table) {
        if (lacks(event.specversion(), event.id(), event.source(), event.type(), event.time(), event.data())
                || !fits(event.type(), 100)
                || EventType.isOnCallTopic(event.type()) != (table == EventTable.CALL_EVENT)) {
            return false;
        }
        for (EventField field : EventField.COLUMNS) {
            // A client with a metadata document has a URL for its id, and acts under it.
            if (!fits(field.of(event.data()), field == EventField.CLIENT || field == EventField.ACTOR ? 500 : 100)) {
                return false;
            }
        }
        EventData.Call call = event.data().call();
        return table == EventTable.AUTH_EVENT
                || (call == null && event.type().equals(EventType.RULE_MATCHED.type()))
                || (call != null
                        && !lacks(call.httpMethod(), call.outcome())
                        && fits(call.outcome(), 40)
                        && fits(call.name(), 256)
                        && 0 <= call.upstreamMicros()
                        && call.upstreamMicros() <= call.durationMicros()
                        && call.durationMicros() < MOST_MICROS);
    }

    private static boolean lacks(@Nullable Object... parts) {
        return Arrays.asList(parts).contains(null);
    }

    private static boolean fits(@Nullable String column, int longest) {
        if (column == null || column.length() > longest) {
            return column == null;
        }
        for (int at = 0; at < column.length(); ) {
            int one = column.codePointAt(at);
            if (Character.isISOControl(one) || (one >= Character.MIN_SURROGATE && one <= Character.MAX_SURROGATE)) {
                return false;
            }
            at += Character.charCount(one);
        }
        return true;
    }
}
