package dev.keyway.admin.portal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.admin.subject.Names;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import java.time.Instant;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class EventLineTest {
    private static final EventCause BY_ADMIN = EventCause.background().withTrigger(EventCause.Trigger.ADMIN);
    private static final Names NAMES = new Names(
            Map.of("sub_1", new Names.Name("member", null, false), "sub_2", new Names.Name("Operator", null, false)),
            Map.of("c1", new Names.Name("Editor", null, false)));

    @Test
    void everyTypeReadsAsASentenceWithNamesAndSurvivesMissingFields() {
        for (EventType type : EventType.values()) {
            EventData.Builder full = EventData.by("sub_2", BY_ADMIN)
                    .subject("sub_1")
                    .client("c1")
                    .route("all")
                    .connection("notes")
                    .rule("r")
                    .toolName("search");

            assertThat(text(line(type, full, null)))
                    .as(type.word())
                    .doesNotContain("sub_", "c1", "{", "[", "unknown", "  ");
            assertThat(text(line(type, EventData.by("keyway", BY_ADMIN), null)))
                    .as(type.word())
                    .matches("[A-Z][^{\\[]+");
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            answered       | ok         | OK
            answered       | tool_error | Tool error
            answered       | rpc_error  | RPC error
            answered       | unknown    | Answered
            answered       |            | Answered
            upstream_broke |            | Upstream broke
            """)
    void aCallShowsItsResultAndItsToolsNameStaysText(String outcome, String result, String badge) {
        EventLine line = line(
                EventType.CALL_COMPLETED,
                EventData.by("sub_1", BY_ADMIN)
                        .subject("sub_1")
                        .client("c1")
                        .connection("notes")
                        .call(new EventData.Call("POST", "tools/call", "[{actor}]", 200, outcome, 2, 1, result)),
                null);

        assertThat(text(line)).isEqualTo("member called [{actor}] on notes using Editor");
        assertThat(line.badge().orElseThrow().text()).isEqualTo(badge);
    }

    @Test
    void aCallOnAnAggregateNamesItsConnectionOnce() {
        EventData.Builder data = EventData.by("sub_1", BY_ADMIN)
                .subject("sub_1")
                .client("c1")
                .connection("shop")
                .call(new EventData.Call("POST", "tools/call", "shop__refund", 200, "answered", 2, 1, "ok"));

        assertThat(text(line(EventType.CALL_COMPLETED, data, null)))
                .isEqualTo("member called shop__refund using Editor");
    }

    @Test
    void aPersonSeesNeitherWhoSuspendedThemNorWhy() {
        EventData.Builder data =
                EventData.by("sub_2", BY_ADMIN).subject("sub_1").detail("A lost laptop");

        EventLine own = line(EventType.SUBJECT_SUSPENDED, data, "sub_1");

        assertThat(text(own) + own.note()).isEqualTo("An administrator suspended you");
        EventLine admins = line(EventType.SUBJECT_SUSPENDED, data, null);
        assertThat(text(admins) + ": " + admins.note()).isEqualTo("Operator suspended member: A lost laptop");
    }

    private static EventLine line(EventType type, EventData.Builder data, String reader) {
        return new EventLine(CloudEvent.of(Service.PROXY, type, Instant.EPOCH, data.build()), NAMES, reader);
    }

    private static String text(EventLine line) {
        return line.sentence().stream().map(EventLine.Part::text).collect(Collectors.joining());
    }
}
