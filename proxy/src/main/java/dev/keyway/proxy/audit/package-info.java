/** Publishes call events in batches, spools them while Kafka is down, and counts calls. */
package dev.keyway.proxy.audit;
