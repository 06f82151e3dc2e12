package dev.keyway.contracts.event;

import static java.util.Objects.requireNonNullElse;

import dev.keyway.contracts.Service;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.UUID;

/** A CloudEvents 1.0 event in structured JSON form. */
@Serdeable
public record CloudEvent(
        String specversion,
        UUID id,
        String source,
        String type,
        Instant time,
        @Nullable String subject,
        String datacontenttype,
        EventData data) {
    public static final String MEDIA_TYPE = "application/cloudevents+json";

    public static CloudEvent of(Service source, EventType type, Instant time, EventData data) {
        return of(UUID.randomUUID(), source, type, time, data);
    }

    public static CloudEvent of(UUID id, Service source, EventType type, Instant time, EventData data) {
        return new CloudEvent(
                "1.0",
                id,
                "/keyway/" + source.id(),
                type.type(),
                time.truncatedTo(ChronoUnit.MICROS), // PostgreSQL's precision, so that a stored time is the same time
                data.subject(),
                "application/json",
                data);
    }

    /** The Kafka key: events about one subject, or else one connection or client, stay in order. */
    public String key() {
        return data.subject() != null
                ? data.subject()
                : requireNonNullElse(data.connection(), requireNonNullElse(data.client(), source));
    }
}
