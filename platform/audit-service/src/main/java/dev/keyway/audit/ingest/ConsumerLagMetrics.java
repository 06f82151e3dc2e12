package dev.keyway.audit.ingest;

import static java.util.Objects.requireNonNull;

import dev.keyway.contracts.event.KafkaTopics;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import io.micronaut.configuration.kafka.config.KafkaDefaultConfiguration;
import io.micronaut.context.annotation.Context;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;

/** How many records the history is behind each topic. It asks the brokers, so it is right even when a consumer is stuck. */
@Context
final class ConsumerLagMetrics {
    private final KafkaDefaultConfiguration kafka;

    ConsumerLagMetrics(MeterRegistry meters, KafkaDefaultConfiguration kafka) {
        this.kafka = kafka;
        Map.of(KafkaTopics.AUTH_EVENTS, EventConsumers.AUTH_GROUP, KafkaTopics.CALL_EVENTS, EventConsumers.CALL_GROUP)
                .forEach((topic, group) -> Gauge.builder("keyway.audit.consumer.lag", () -> lag(topic, group))
                        .tag("topic", topic)
                        .description("Records that are not in the history yet; NaN while the brokers cannot be asked")
                        .register(meters));
    }

    private double lag(String topic, String group) {
        Properties settings = new Properties();
        settings.putAll(kafka.getConfig());
        settings.put("request.timeout.ms", "1500");
        settings.put("default.api.timeout.ms", "1500");
        try (Admin admin = Admin.create(settings)) {
            List<TopicPartition> parts =
                    requireNonNull(admin.describeTopics(List.of(topic))
                                    .allTopicNames()
                                    .get()
                                    .get(topic))
                            .partitions()
                            .stream()
                            .map(part -> new TopicPartition(topic, part.partition()))
                            .toList();
            Map<TopicPartition, OffsetAndMetadata> stored = admin.listConsumerGroupOffsets(group)
                    .partitionsToOffsetAndMetadata()
                    .get();
            long lag = 0;
            for (TopicPartition part : parts) {
                OffsetAndMetadata done = stored.get(part);
                lag += offset(admin, part, OffsetSpec.latest())
                        - (done != null ? done.offset() : offset(admin, part, OffsetSpec.earliest()));
            }
            return (double) lag;
        } catch (ExecutionException unknown) {
            return Double.NaN;
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            return Double.NaN;
        }
    }

    private static long offset(Admin admin, TopicPartition part, OffsetSpec which)
            throws ExecutionException, InterruptedException {
        return admin.listOffsets(Map.of(part, which))
                .partitionResult(part)
                .get()
                .offset();
    }
}
