package dev.keyway.audit.history;

import dev.keyway.contracts.catalog.Word;

/** The tables of the history. Each has one partition a day, by the event's time in UTC. */
public enum EventTable implements Word {
    AUTH_EVENT,
    CALL_EVENT,
    CALL_BUNDLE,
    CALL_MINUTE
}
