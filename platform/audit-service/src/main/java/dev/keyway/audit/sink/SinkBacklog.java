package dev.keyway.audit.sink;

import dev.keyway.config.SinkSettings;
import io.micronaut.configuration.kafka.config.KafkaDefaultConfiguration;
import io.micronaut.core.annotation.Nullable;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ListConsumerGroupOffsetsOptions;
import org.apache.kafka.clients.admin.ListOffsetsOptions;
import org.apache.kafka.clients.admin.ListOffsetsResult;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;

/** Asks the brokers how many records a sink has yet to read, on whichever replica. It is for one thread. */
@Singleton
final class SinkBacklog implements AutoCloseable {
    private static final int PATIENCE_MILLIS = 2500;

    private final KafkaDefaultConfiguration kafka;
    private volatile @Nullable Admin opened;

    SinkBacklog(KafkaDefaultConfiguration kafka) {
        this.kafka = kafka;
    }

    /** Empty if the brokers cannot be asked, or the sink has not yet found its place. */
    Optional<Long> of(SinkSettings sink) throws InterruptedException {
        try {
            Admin admin = admin();
            List<String> topics = SinkCursor.topics(sink);
            Map<TopicPartition, OffsetAndMetadata> done = new HashMap<>(admin.listConsumerGroupOffsets(
                            SinkCursor.group(sink), new ListConsumerGroupOffsetsOptions().timeoutMs(PATIENCE_MILLIS))
                    .partitionsToOffsetAndMetadata()
                    .get());
            done.entrySet()
                    .removeIf(entry -> entry.getValue() == null
                            || !topics.contains(entry.getKey().topic()));
            ListOffsetsResult ends = admin.listOffsets(
                    done.keySet().stream().collect(Collectors.toMap(part -> part, part -> OffsetSpec.latest())),
                    new ListOffsetsOptions().timeoutMs(PATIENCE_MILLIS));
            long waiting = 0;
            for (Map.Entry<TopicPartition, OffsetAndMetadata> entry : done.entrySet()) {
                waiting += Math.max(
                        0,
                        ends.partitionResult(entry.getKey()).get().offset()
                                - entry.getValue().offset());
            }
            return done.isEmpty() ? Optional.empty() : Optional.of(waiting);
        } catch (ExecutionException | KafkaException unknown) {
            return Optional.empty();
        }
    }

    private Admin admin() {
        Admin admin = opened;
        if (admin == null) {
            admin = Admin.create(kafka.getConfig());
            opened = admin;
        }
        return admin;
    }

    @PreDestroy
    @Override
    public void close() {
        Optional.ofNullable(opened).ifPresent(admin -> admin.close(Duration.ZERO));
    }
}
