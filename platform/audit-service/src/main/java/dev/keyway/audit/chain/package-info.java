/** The keyed hash chain over auth events, its checkpoints in Kafka, and its verification. */
package dev.keyway.audit.chain;
