package dev.keyway.contracts.audit;

import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;

/** A page of the history, in the order of the events' times. */
@Serdeable
public record EventQuery(
        EventFilter filter, boolean oldestFirst, @Nullable EventCursor after, int limit) {}
