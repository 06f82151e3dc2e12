package dev.keyway.contracts.event;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.keyway.contracts.LowerCaseEnum;
import io.micronaut.serde.annotation.Serdeable;
import java.util.List;

/** What an apply does to one connection, route, persona, rule or client. Like an event, it holds no secret. */
@Serdeable
public record EntryChange(String kind, String name, Action action, List<EventData.Change> keys) {
    /** An adopted entry has left keyway.yaml, and stays. */
    public static final EventData.Change RELEASED = new EventData.Change("source", "file", "api");

    /** An apply adopts an entry of keyway.yaml, or a prune undoes that. */
    public static EventData.Change adopted(boolean now) {
        return new EventData.Change("adopted", String.valueOf(!now), String.valueOf(now));
    }

    @Serdeable
    public enum Action implements LowerCaseEnum {
        CREATE,
        UPDATE,
        DELETE;

        @JsonValue
        @Override
        public String word() {
            return LowerCaseEnum.super.word();
        }
    }
}
