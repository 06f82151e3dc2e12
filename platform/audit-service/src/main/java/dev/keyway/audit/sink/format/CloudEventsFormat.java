package dev.keyway.audit.sink.format;

import java.util.List;
import java.util.stream.Collectors;

/** The batched content mode of CloudEvents over HTTP. */
final class CloudEventsFormat implements SinkFormat {
    @Override
    public String body(List<SinkEvent> batch) {
        return batch.stream().map(SinkEvent::text).collect(Collectors.joining(",", "[", "]"));
    }

    @Override
    public String mediaType() {
        return "application/cloudevents-batch+json";
    }
}
