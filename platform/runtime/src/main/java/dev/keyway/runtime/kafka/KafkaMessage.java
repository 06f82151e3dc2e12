package dev.keyway.runtime.kafka;

import io.micronaut.serde.annotation.Serdeable;

/** A record on its way to Kafka. */
@Serdeable
public record KafkaMessage(String topic, String key, String value) {}
