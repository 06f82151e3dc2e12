package dev.keyway.audit.sink.format;

import io.micronaut.http.MediaType;
import java.time.Duration;
import java.util.List;

/** Writes a batch of events as the body of one request. */
public interface SinkFormat {
    String body(List<SinkEvent> batch);

    default String mediaType() {
        return MediaType.APPLICATION_JSON;
    }

    default int mostEvents() {
        return 500;
    }

    /** The least time between two requests, even if events wait. */
    default Duration pause() {
        return Duration.ZERO;
    }
}
