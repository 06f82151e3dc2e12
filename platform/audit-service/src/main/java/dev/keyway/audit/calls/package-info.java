/** Stores call events, and counts them by minute. */
package dev.keyway.audit.calls;
