package dev.keyway.testkit.service;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.contracts.event.CacheInvalidation;
import dev.keyway.contracts.event.KafkaTopics;
import dev.keyway.runtime.kafka.InvalidationListener;
import dev.keyway.runtime.kafka.KafkaMessage;
import dev.keyway.runtime.kafka.KafkaPublisher;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.testkit.TestRequest;
import io.micronaut.context.BeanProvider;
import io.micronaut.context.annotation.Replaces;
import io.micronaut.context.annotation.Requires;
import jakarta.inject.Singleton;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;

/** Stands in for Kafka: keeps what the outbox sends, and hands invalidations back to the service's own caches. */
@Singleton
@Replaces(KafkaPublisher.class)
@Requires(property = ServiceUnderTest.ENABLED)
final class RecordingPublisher extends KafkaPublisher {
    private final Map<String, List<JsonNode>> topics = new ConcurrentHashMap<>();
    private final BeanProvider<InvalidationListener> listeners;
    private final JsonCodec json;

    @SuppressWarnings("NullAway") // the outbox calls only publish, which needs no producer here
    RecordingPublisher(BeanProvider<InvalidationListener> listeners, JsonCodec json) {
        super(null, null);
        this.listeners = listeners;
        this.json = json;
    }

    @Override
    public void publish(List<KafkaMessage> messages) {
        for (KafkaMessage message : messages) {
            topics.computeIfAbsent(message.topic(), any -> new CopyOnWriteArrayList<>())
                    .add(TestRequest.parse(message.value()));
            if (message.topic().equals(KafkaTopics.INVALIDATIONS)) {
                CacheInvalidation invalidation = json.read(message.value(), CacheInvalidation.class);
                listeners.stream().forEach(listener -> listener.invalidate(invalidation));
            }
        }
    }

    List<JsonNode> published(String topic) {
        return List.copyOf(topics.getOrDefault(topic, List.of()));
    }
}
