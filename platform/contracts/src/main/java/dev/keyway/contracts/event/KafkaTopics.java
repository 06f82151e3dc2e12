package dev.keyway.contracts.event;

/** The Kafka topics. */
public final class KafkaTopics {
    public static final String AUTH_EVENTS = "keyway.auth-events.v1";
    public static final String CALL_EVENTS = "keyway.call-events.v1";
    public static final String CHECKPOINTS = "keyway.audit-checkpoints.v1";
    public static final String DEAD_LETTERS = "keyway.dead-letters.v1";
    public static final String INVALIDATIONS = "keyway.invalidations.v1";

    private KafkaTopics() {}
}
