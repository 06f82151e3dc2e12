/** The formats in which sinks get events. */
package dev.keyway.audit.sink.format;
