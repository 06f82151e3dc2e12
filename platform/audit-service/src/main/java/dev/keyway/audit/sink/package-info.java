/** Pushes events to the sinks of keyway.yaml. Each sink is a Kafka consumer group with a thread of its own. */
package dev.keyway.audit.sink;
