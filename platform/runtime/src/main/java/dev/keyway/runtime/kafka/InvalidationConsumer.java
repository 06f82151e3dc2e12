package dev.keyway.runtime.kafka;

import dev.keyway.contracts.event.CacheInvalidation;
import dev.keyway.contracts.event.KafkaTopics;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.configuration.kafka.annotation.KafkaListener;
import io.micronaut.configuration.kafka.annotation.OffsetReset;
import io.micronaut.configuration.kafka.annotation.OffsetStrategy;
import io.micronaut.configuration.kafka.annotation.Topic;
import io.micronaut.context.annotation.Requires;
import java.util.List;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/**
 * Hands every invalidation to this replica's caches. It reads the short-lived topic from its start,
 * so that nothing sent while the consumer was joining is missed.
 */
@Requires(beans = InvalidationListener.class)
@KafkaListener(
        groupId = "keyway-cache-${micronaut.application.name}",
        uniqueGroupId = true,
        offsetReset = OffsetReset.EARLIEST,
        offsetStrategy = OffsetStrategy.DISABLED,
        pollTimeout = "1s")
class InvalidationConsumer {
    private final List<InvalidationListener> listeners;
    private final JsonCodec json;

    InvalidationConsumer(List<InvalidationListener> listeners, JsonCodec json) {
        this.listeners = listeners;
        this.json = json;
    }

    @Topic(KafkaTopics.INVALIDATIONS)
    void receive(ConsumerRecord<String, String> message) {
        json.tryRead(String.valueOf(message.value()), CacheInvalidation.class)
                .ifPresent(invalidation -> listeners.forEach(listener -> listener.invalidate(invalidation)));
    }
}
