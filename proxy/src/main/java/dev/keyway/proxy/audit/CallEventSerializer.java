package dev.keyway.proxy.audit;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.io.SerializedString;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventData;
import io.micronaut.core.annotation.Nullable;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.util.Locale;
import java.util.Objects;
import java.util.UUID;

/**
 * Writes a call's event as the JSON of a {@link CloudEvent}, with the fields that a call can have. The general serializer
 * gives the same, more slowly. It is for one thread.
 */
final class CallEventSerializer {
    /** Each name is encoded once. */
    private enum Field {
        SPECVERSION,
        ID,
        SOURCE,
        TYPE,
        TIME,
        SUBJECT,
        DATACONTENTTYPE,
        DATA,
        ACTOR,
        TRIGGER,
        REQUEST_ID,
        SOURCE_ADDRESS,
        CLIENT,
        ROUTE,
        CONNECTION,
        GRANT,
        REASON,
        DETAIL,
        RULE,
        TOOL_NAME,
        CALL,
        HTTP_METHOD,
        METHOD,
        NAME,
        STATUS,
        OUTCOME,
        DURATION_MICROS,
        UPSTREAM_MICROS,
        RESULT;

        @SuppressWarnings("ImmutableEnumChecker") // it only caches its bytes
        final SerializedString key = new SerializedString(name().toLowerCase(Locale.ROOT));
    }

    private static final JsonFactory FACTORY = new JsonFactory().setRootValueSeparator(null);

    private final ByteArrayOutputStream bytes = new ByteArrayOutputStream(1024);
    private final JsonGenerator json;
    private final UUID firstId = UUID.randomUUID();
    private long ids;
    private long second = Long.MIN_VALUE;
    private String upToSeconds = "";

    CallEventSerializer() {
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
            text(Field.SPECVERSION, event.specversion());
            text(Field.ID, event.id().toString());
            text(Field.SOURCE, event.source());
            text(Field.TYPE, event.type());
            text(Field.TIME, time(event.time()));
            text(Field.SUBJECT, event.subject());
            text(Field.DATACONTENTTYPE, event.datacontenttype());
            data(event.data());
            json.writeEndObject();
            json.flush();
            return bytes.toByteArray();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void data(EventData data) throws IOException {
        start(Field.DATA);
        text(Field.ACTOR, data.actor());
        text(Field.TRIGGER, data.trigger());
        text(Field.REQUEST_ID, data.requestId());
        text(Field.SOURCE_ADDRESS, data.sourceAddress());
        text(Field.SUBJECT, data.subject());
        text(Field.CLIENT, data.client());
        text(Field.ROUTE, data.route());
        text(Field.CONNECTION, data.connection());
        text(Field.GRANT, Objects.toString(data.grant(), null));
        text(Field.REASON, data.reason());
        text(Field.DETAIL, data.detail());
        if (data.call() != null) {
            call(data.call());
        }
        text(Field.RULE, data.rule());
        text(Field.TOOL_NAME, data.toolName());
        json.writeEndObject();
    }

    private void call(EventData.Call call) throws IOException {
        start(Field.CALL);
        text(Field.HTTP_METHOD, call.httpMethod());
        text(Field.METHOD, call.method());
        text(Field.NAME, call.name());
        number(Field.STATUS, call.status());
        text(Field.OUTCOME, call.outcome());
        number(Field.DURATION_MICROS, call.durationMicros());
        number(Field.UPSTREAM_MICROS, call.upstreamMicros());
        text(Field.RESULT, call.result());
        json.writeEndObject();
    }

    private void start(Field object) throws IOException {
        json.writeFieldName(object.key);
        json.writeStartObject();
    }

    private void text(Field field, @Nullable String value) throws IOException {
        if (value != null) {
            json.writeFieldName(field.key);
            json.writeString(value);
        }
    }

    private void number(Field field, long value) throws IOException {
        json.writeFieldName(field.key);
        json.writeNumber(value);
    }

    private String time(Instant time) {
        if (time.getEpochSecond() != second) {
            second = time.getEpochSecond();
            upToSeconds = Instant.ofEpochSecond(second).toString().replace('Z', '.');
        }
        return upToSeconds + Integer.toString(1_000_000 + time.getNano() / 1000).substring(1) + "Z";
    }
}
