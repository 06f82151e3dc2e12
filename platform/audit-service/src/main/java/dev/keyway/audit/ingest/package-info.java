/** Consumes the event topics. */
package dev.keyway.audit.ingest;
