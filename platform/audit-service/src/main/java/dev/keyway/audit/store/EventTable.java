package dev.keyway.audit.store;

import dev.keyway.contracts.LowerCaseEnum;

/** The tables of the history. Each has one partition a day, by the event's time in UTC. */
public enum EventTable implements LowerCaseEnum {
    AUTH_EVENT,
    CALL_EVENT,
    CALL_BUNDLE,
    CALL_MINUTE,
    CALL_SUBJECT,
    CALL_LATENCY
}
