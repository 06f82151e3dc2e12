package dev.keyway.proxy.calls;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventData;
import io.micronaut.core.annotation.Nullable;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.util.Objects;
import java.util.UUID;

/**
 * Writes a call's event as the JSON of a {@link CloudEvent}, with the fields that a call can have. The general serializer
 * gives the same, more slowly. It is for one thread.
 */
final class CallEventWriter {
    private static final JsonFactory FACTORY = new JsonFactory().setRootValueSeparator(null);

    private final ByteArrayOutputStream bytes = new ByteArrayOutputStream(1024);
    private final JsonGenerator json;
    private final UUID firstId = UUID.randomUUID();
    private long ids;
    private long second = Long.MIN_VALUE;
    private String upToSeconds = "";

    CallEventWriter() {
        try {
            json = FACTORY.createGenerator(bytes);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Ids that count up from a random one are as unique as random ones, and need no trip to the secure generator. */
    UUID nextId() {
        return new UUID(firstId.getMostSignificantBits(), firstId.getLeastSignificantBits() ^ ids++);
    }

    byte[] write(CloudEvent event) {
        try {
            bytes.reset();
            json.writeStartObject();
            text("specversion", event.specversion());
            text("id", event.id().toString());
            text("source", event.source());
            text("type", event.type());
            text("time", time(event.time()));
            text("subject", event.subject());
            text("datacontenttype", event.datacontenttype());
            data(event.data());
            json.writeEndObject();
            json.flush();
            return bytes.toByteArray();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void data(EventData data) throws IOException {
        json.writeObjectFieldStart("data");
        text("actor", data.actor());
        text("trigger", data.trigger());
        text("request_id", data.requestId());
        text("source_address", data.sourceAddress());
        text("subject", data.subject());
        text("client", data.client());
        text("route", data.route());
        text("connection", data.connection());
        text("grant", Objects.toString(data.grant(), null));
        text("reason", data.reason());
        EventData.Call call = requireNonNull(data.call());
        json.writeObjectFieldStart("call");
        text("http_method", call.httpMethod());
        text("method", call.method());
        text("name", call.name());
        json.writeNumberField("status", call.status());
        text("outcome", call.outcome());
        json.writeNumberField("duration_micros", call.durationMicros());
        json.writeNumberField("upstream_micros", call.upstreamMicros());
        json.writeEndObject();
        json.writeEndObject();
    }

    private void text(String name, @Nullable String value) throws IOException {
        if (value != null) {
            json.writeStringField(name, value);
        }
    }

    private String time(Instant time) {
        if (time.getEpochSecond() != second) {
            second = time.getEpochSecond();
            upToSeconds = Instant.ofEpochSecond(second).toString().replace('Z', '.');
        }
        return upToSeconds + Integer.toString(1_000_000 + time.getNano() / 1000).substring(1) + "Z";
    }
}
