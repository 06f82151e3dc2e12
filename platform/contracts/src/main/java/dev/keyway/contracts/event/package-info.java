/** Audit events and cache invalidations, and the Kafka topics that carry them. */
package dev.keyway.contracts.event;
