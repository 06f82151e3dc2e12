package dev.keyway.contracts.audit;

import dev.keyway.contracts.LowerCaseEnum;
import dev.keyway.contracts.event.EventData;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.serde.annotation.Serdeable;
import java.util.Objects;

/** The fields of an event's data that the history can be searched by. */
@Serdeable
public enum EventField implements LowerCaseEnum {
    CONNECTION,
    SUBJECT,
    CLIENT,
    ROUTE,
    GRANT,
    ACTOR,
    REQUEST_ID;

    public @Nullable String of(EventData data) {
        return switch (this) {
            case CONNECTION -> data.connection();
            case SUBJECT -> data.subject();
            case CLIENT -> data.client();
            case ROUTE -> data.route();
            case GRANT -> Objects.toString(data.grant(), null);
            case ACTOR -> data.actor();
            case REQUEST_ID -> data.requestId();
        };
    }
}
