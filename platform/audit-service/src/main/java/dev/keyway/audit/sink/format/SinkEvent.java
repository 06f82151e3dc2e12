package dev.keyway.audit.sink.format;

import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.web.JsonCodec;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;

/** An event, and its text as it was published. The text keeps the fields that only a newer service knows. */
public record SinkEvent(CloudEvent event, String text) {
    /** Empty for a record that is no event. The history moves those to the dead letters. */
    public static Optional<SinkEvent> read(String text, JsonCodec json) {
        return json.tryRead(text, CloudEvent.class)
                .filter(event -> Stream.of(event.id(), event.type(), event.time(), event.data())
                        .allMatch(Objects::nonNull))
                .filter(event -> Stream.of(event.data().actor(), event.data().requestId())
                        .allMatch(Objects::nonNull))
                .map(event -> new SinkEvent(event, text));
    }

    /** Such as {@code token.reuse_detected}. */
    String shortType() {
        return event.type().replace(EventType.PREFIX, "");
    }

    /** Such as "Token reuse detected". */
    String title() {
        String words = shortType().replace('.', ' ').replace('_', ' ');
        return words.isEmpty() ? "" : Character.toUpperCase(words.charAt(0)) + words.substring(1);
    }
}
