package dev.keyway.proxy.audit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.common.SafeText;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.runtime.web.JsonCodec;
import io.micronaut.json.JsonMapper;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.UUID;
import net.jqwik.api.ForAll;
import net.jqwik.api.constraints.WithNull;

class CallEventSerializerTest {
    private final JsonCodec json = new JsonCodec(JsonMapper.createDefault());
    private final CallEventSerializer writer = new CallEventSerializer();

    @net.jqwik.api.Property(seed = "8", tries = 300)
    void whatItWritesReadsBackAsTheSameEvent(
            @ForAll @WithNull(0.2) String given, @ForAll long micros, @ForAll boolean known) {
        String text = given == null ? null : SafeText.singleLine(given, 256);
        EventData.Builder data = EventData.by(
                        "someone",
                        new EventCause(EventCause.Trigger.REQUEST, "id", text, "https://mcp.example", null, null))
                .reason(text)
                .call(new EventData.Call("POST", text, text, 200, "answered", micros, 7, known ? "ok" : null));
        if (known) {
            data.subject("sub_1")
                    .client(text)
                    .grant(new UUID(micros, 1))
                    .route("a")
                    .rule(text)
                    .toolName(text)
                    .detail(text)
                    .connection("b");
        }
        CloudEvent event = CloudEvent.of(
                Service.PROXY,
                EventType.CALL_COMPLETED,
                Instant.EPOCH.plus(Math.abs(micros % 4_000_000_000_000_000L), ChronoUnit.MICROS),
                data.build());
        assertThat(json.read(new String(writer.write(event), UTF_8), CloudEvent.class))
                .isEqualTo(event);
    }
}
