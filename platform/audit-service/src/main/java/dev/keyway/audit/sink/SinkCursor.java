package dev.keyway.audit.sink;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.keyway.config.SinkSettings;
import dev.keyway.contracts.event.KafkaTopics;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.function.Function;
import java.util.function.ObjLongConsumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.consumer.NoOffsetForPartitionException;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.consumer.OffsetAndTimestamp;
import org.apache.kafka.clients.consumer.OffsetOutOfRangeException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringDeserializer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A sink's place in the event topics. Records are taken one by one, and then either passed or rewound. It is for one thread. */
final class SinkCursor implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(SinkCursor.class);
    private static final Duration POLL = Duration.ofMillis(500);
    private static final Duration PATIENCE = Duration.ofSeconds(5);

    private final KafkaConsumer<String, String> consumer;
    private final String name;
    private final Map<String, Instant> starts;
    private final SinkOffsetRepository offsets;
    private final ObjLongConsumer<TopicPartition> onExpired;
    private final Deque<ConsumerRecord<String, String>> fetched = new ArrayDeque<>();
    private final Deque<ConsumerRecord<String, String>> taken = new ArrayDeque<>();
    private final Map<TopicPartition, OffsetAndMetadata> uncommitted = new HashMap<>();
    private boolean assigned;

    /**
     * @param starts the topics, each with the time at which to begin a partition in which the sink has never committed an offset
     * @param onExpired is told how many records Kafka has deleted before they were committed
     */
    SinkCursor(
            Properties kafka,
            SinkSettings sink,
            Map<String, Instant> starts,
            SinkOffsetRepository offsets,
            ObjLongConsumer<TopicPartition> onExpired) {
        Properties own = new Properties();
        own.putAll(kafka);
        own.put(ConsumerConfig.GROUP_ID_CONFIG, group(sink));
        own.put(ConsumerConfig.ENABLE_AUTO_COMMIT_CONFIG, "false");
        // Kafka would otherwise pass over a gap in silence.
        own.put(ConsumerConfig.AUTO_OFFSET_RESET_CONFIG, "none");
        this.name = sink.name();
        this.starts = starts;
        this.offsets = offsets;
        this.onExpired = onExpired;
        this.consumer = new KafkaConsumer<>(own, new StringDeserializer(), new StringDeserializer());
        consumer.subscribe(starts.keySet(), new ConsumerRebalanceListener() {
            @Override
            public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
                assigned = true;
            }

            @Override
            public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
                uncommitted.keySet().removeAll(partitions);
            }
        });
    }

    static String group(SinkSettings sink) {
        return "keyway-sink-" + sink.name();
    }

    static List<String> topics(SinkSettings sink) {
        return Stream.of(KafkaTopics.AUTH_EVENTS, KafkaTopics.CALL_EVENTS)
                .filter(topic -> sink.reads(topic.equals(KafkaTopics.CALL_EVENTS)))
                .toList();
    }

    /**
     * Waits a moment for records, unless some are left. Partitions move only in here, so never while a record is taken.
     *
     * @return whether partitions were assigned, so that records which were passed but not committed come again
     */
    boolean fetch() {
        if (!fetched.isEmpty()) {
            return false;
        }
        try {
            consumer.poll(POLL).forEach(fetched::add);
        } catch (NoOffsetForPartitionException e) {
            begin(e.partitions());
        } catch (OffsetOutOfRangeException e) {
            consumer.beginningOffsets(e.partitions(), PATIENCE).forEach((partition, oldest) -> {
                long lost =
                        oldest - requireNonNull(e.offsetOutOfRangePartitions().get(partition));
                // It is negative if the topic was made anew.
                if (lost > 0) {
                    onExpired.accept(partition, lost);
                }
                moveTo(partition, oldest);
            });
        }
        boolean moved = assigned;
        assigned = false;
        return moved;
    }

    boolean hasNext() {
        return !fetched.isEmpty();
    }

    /** The next fetched record's text. */
    String take() {
        taken.add(fetched.remove());
        return requireNonNullElse(taken.getLast().value(), "");
    }

    /** Whether more records are known to wait. */
    boolean isBehind() {
        return hasNext()
                || consumer.assignment().stream()
                        .anyMatch(partition -> consumer.currentLag(partition).orElse(0) > 0);
    }

    /** Goes on after what was taken. */
    void pass() {
        taken.forEach(record -> uncommitted.put(partitionOf(record), new OffsetAndMetadata(record.offset() + 1)));
        taken.clear();
    }

    /** Marks what was passed as done. A commit that fails, in Kafka or in the database, is made up for by the next one. */
    void commit() {
        if (uncommitted.isEmpty()) {
            return;
        }
        try {
            consumer.commitSync(Map.copyOf(uncommitted), PATIENCE);
            offsets.store(name, uncommitted);
            uncommitted.clear();
        } catch (RuntimeException e) {
            LOG.debug("A sink's offsets were not committed", e);
        }
    }

    /** Has what was taken fetched again. The consumer so keeps polling, and stays in its group through a long outage. */
    void rewind() {
        Stream.concat(taken.stream(), fetched.stream())
                .collect(Collectors.toMap(SinkCursor::partitionOf, ConsumerRecord::offset, Math::min))
                .forEach(consumer::seek);
        taken.clear();
        fetched.clear();
    }

    /** Kafka has no offset. If the stored one has expired, the next fetch counts the gap. */
    private void begin(Set<TopicPartition> partitions) {
        Map<TopicPartition, SinkOffsetRepository.Committed> stored = offsets.of(name);
        // A record that is younger than the commit is never passed over, since the topic may have been made anew.
        Function<TopicPartition, SinkOffsetRepository.Committed> latest = partition -> stored.getOrDefault(
                partition,
                new SinkOffsetRepository.Committed(Long.MAX_VALUE, requireNonNull(starts.get(partition.topic()))));
        // The ends are read first, so that a record which comes in between is not passed over.
        Map<TopicPartition, Long> ends = consumer.endOffsets(partitions, PATIENCE);
        Map<TopicPartition, OffsetAndTimestamp> firsts = consumer.offsetsForTimes(
                partitions.stream()
                        .collect(Collectors.toMap(
                                partition -> partition,
                                partition -> latest.apply(partition).time().toEpochMilli())),
                PATIENCE);
        ends.forEach((partition, end) -> moveTo(
                partition,
                Math.min(
                        latest.apply(partition).offset(),
                        Optional.ofNullable(firsts.get(partition))
                                .map(OffsetAndTimestamp::offset)
                                .orElse(end))));
    }

    private void moveTo(TopicPartition partition, long offset) {
        consumer.seek(partition, offset);
        uncommitted.put(partition, new OffsetAndMetadata(offset));
    }

    private static TopicPartition partitionOf(ConsumerRecord<String, String> record) {
        return new TopicPartition(record.topic(), record.partition());
    }

    @Override
    public void close() {
        consumer.close(CloseOptions.timeout(Duration.ofSeconds(1)));
    }
}
