package dev.keyway.runtime.kafka;

import dev.keyway.contracts.event.KafkaTopics;
import io.micronaut.configuration.kafka.config.KafkaDefaultConfiguration;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.CreateTopicsOptions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.common.errors.TopicExistsException;

/** Creates the topics that are missing. Where Keyway may not create topics, it uses them as they are. */
@Singleton
public final class TopicSetup {
    private final KafkaDefaultConfiguration kafka;
    private volatile boolean done;

    TopicSetup(KafkaDefaultConfiguration kafka) {
        this.kafka = kafka;
    }

    public void ensure() throws ExecutionException, InterruptedException {
        if (done) {
            return;
        }
        List<NewTopic> topics = List.of(
                topic(KafkaTopics.AUTH_EVENTS, 3, Duration.ofDays(30)),
                topic(KafkaTopics.CALL_EVENTS, 3, Duration.ofDays(3)),
                topic(KafkaTopics.CHECKPOINTS, 1, Duration.ofDays(400)),
                topic(KafkaTopics.DEAD_LETTERS, 1, Duration.ofDays(30)),
                topic(KafkaTopics.INVALIDATIONS, 1, Duration.ofMinutes(10)));
        try (Admin admin = Admin.create(kafka.getConfig())) {
            for (KafkaFuture<Void> created : admin.createTopics(topics, new CreateTopicsOptions().timeoutMs(5000))
                    .values()
                    .values()) {
                try {
                    created.get();
                } catch (ExecutionException e) {
                    if (!(e.getCause() instanceof TopicExistsException
                            || e.getCause() instanceof AuthorizationException
                            || e.getCause() instanceof PolicyViolationException)) {
                        throw e;
                    }
                }
            }
        }
        done = true;
    }

    /** The replication factor is the brokers' default. Kafka expires whole segments, so they roll well within the retention. */
    private static NewTopic topic(String name, int partitions, Duration retention) {
        return new NewTopic(name, Optional.of(partitions), Optional.empty())
                .configs(Map.of(
                        "retention.ms", Long.toString(retention.toMillis()),
                        "segment.ms", Long.toString(retention.dividedBy(3).toMillis())));
    }
}
