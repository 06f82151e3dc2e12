package dev.keyway.contracts.event;

import com.fasterxml.jackson.annotation.JsonValue;
import dev.keyway.contracts.LowerCaseEnum;
import io.micronaut.serde.annotation.Serdeable;
import java.util.List;

/** What an apply does to one connection, route, persona, rule or client. Like an event, it holds no secret. */
@Serdeable
public record EntryChange(String kind, String name, Action action, List<EventData.Change> keys) {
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
