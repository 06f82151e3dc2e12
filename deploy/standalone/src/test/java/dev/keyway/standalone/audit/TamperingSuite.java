package dev.keyway.standalone.audit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.standalone.support.DedicatedAuditStack;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** The history against someone who controls its database, and against time. */
class TamperingSuite extends DedicatedAuditStack {
    private static final String TOOL = "\\N {\"é\", 🔑}";

    private List<String> ids;

    @BeforeEach
    void writeFiveEvents() throws Exception {
        ids = publish(5, EventType.KEY_ROTATED, clock.instant());
        assertThat(verify()).hasToString("{\"intact\":true,\"checked\":5}");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            altered   | 3 | UPDATE auth_event SET event = replace(event, 'keyway', 'Keyway') WHERE position = 3
            altered   | 2 | UPDATE auth_event SET subject = 'someone' WHERE position = 2
            altered   | 5 | UPDATE auth_event SET time = time + interval '1 second' WHERE position = 5
            altered   | 1 | UPDATE auth_event SET position = 3 - position WHERE position < 3
            removed   | 1 | DELETE FROM auth_event WHERE position = 1
            removed   | 3 | DELETE FROM auth_event WHERE position IN (3, 4)
            truncated | 4 | DELETE FROM auth_event WHERE position > 3
            truncated | 4 | DELETE FROM auth_event WHERE position > 3; UPDATE chain_head SET (position, mac) = (SELECT position, mac FROM auth_event WHERE position = 3)
            truncated | 1 | TRUNCATE auth_event, chain_head
            truncated | 6 | DELETE FROM chain_head
            """)
    void verifyNamesTheFirstEventThatWasTouched(String kind, int position, String sql) {
        database.sql(sql);

        JsonNode verdict = verify();

        assertThat(verdict.get("intact").asBoolean()).isFalse();
        assertThat(verdict.at("/problem/kind").asText() + " " + verdict.at("/problem/position"))
                .isEqualTo(kind + " " + position);
        assertThat(verdict.at("/problem/after").asText()).isEqualTo(position == 1 ? "" : ids.get(position - 2));
        assertThat(verdict.at("/problem/event").isTextual()).isEqualTo(kind.equals("altered"));
    }

    @ParameterizedTest
    @CsvSource({"3,00000000", "3,ffffffff", "6,00000000", "99,00000000", "0,00000000"})
    void verifyNamesAnEventThatWasSlippedIn(int position, String start) {
        String id = start + "-0000-0000-0000-000000000000";
        database.sql("INSERT INTO auth_event (time, id, type, event, position, mac) SELECT time, '" + id
                + "', type, event, " + position + ", mac FROM auth_event WHERE position = 3");

        JsonNode problem = verify().get("problem");

        assertThat(problem.get("kind").asText() + " " + problem.get("event").asText())
                .isEqualTo("inserted " + id);
    }

    @Test
    void aCutTailStaysVisibleWhenTheChainHasGrownAgain() throws Exception {
        database.sql("CREATE TABLE backup AS SELECT * FROM chain_head");
        publish(2, EventType.KEY_ROTATED, clock.instant());
        verify();
        database.sql(
                "DELETE FROM auth_event WHERE position > 5; DELETE FROM chain_head; INSERT INTO chain_head SELECT * FROM backup; DROP TABLE backup");
        assertThat(verify().at("/problem/kind").asText())
                .as("only the checkpoint knows")
                .isEqualTo("truncated");

        publish(4, EventType.KEY_RETIRED, clock.instant());

        assertThat(verify().at("/problem/kind").asText()).isEqualTo("replaced");
    }

    @Test
    void day89IsThereAndDay92IsGoneAndTheRestStillVerifies() throws Exception {
        Instant first = clock.instant();
        publish(1, EventType.CALL_COMPLETED, first);
        clock.advance(Duration.ofDays(3));
        List<String> later = publish(2, EventType.KEY_ROTATED, clock.instant());
        publish(3, EventType.CALL_COMPLETED, clock.instant());
        publish(1, EventType.KEY_RETIRED, first); // late, and so in the older day's chain
        assertThat(verify().get("checked").asInt()).isEqualTo(8);
        assertThat(admin("GET", "events?type=call.*").get("items")).hasSize(4);

        clock.advance(Duration.ofDays(89));
        expire();

        assertThat(admin("GET", "events").get("items").findValuesAsText("id"))
                .as("calls have the shorter retention")
                .containsExactlyInAnyOrderElementsOf(later);
        assertThat(admin("GET", "calls").get("items"))
                .singleElement()
                .matches(minute -> minute.get("calls").asInt() == 3);
        assertThat(
                        database.sql(
                                "SELECT inhparent::regclass FROM pg_inherits JOIN pg_class ON oid = inhrelid WHERE relkind = 'r'"))
                .containsExactlyInAnyOrder("auth_event", "call_minute", "call_subject", "call_latency");
        assertThat(verify()).hasToString("{\"intact\":true,\"checked\":2}");
    }

    @Test
    void callsThatComeAgainAmongNewOnesAreStoredAndCountedOnce() throws Exception {
        List<CloudEvent> calls = make(5, EventType.CALL_COMPLETED, clock.instant());
        deliver(calls.subList(0, 2));

        List<String> all = deliver(calls);

        assertThat(database.sql("SELECT id FROM call_event")).containsExactlyInAnyOrderElementsOf(all);
        JsonNode minute = admin("GET", "calls?by=tool").get("items").get(0);
        assertThat(minute.get("tool").asText()).isEqualTo(TOOL);
        assertThat(minute.get("calls").asInt()).isEqualTo(5);
        assertThat(minute.get("upstream")).hasToString("{\"total_micros\":100,\"max_micros\":20}");
        assertThat(admin("GET", "events?type=call.*").findValuesAsText("name")).containsOnly(TOOL);
    }

    /** Each twice, as after a crash. */
    private List<String> publish(int count, EventType type, Instant time) throws Exception {
        List<CloudEvent> events = make(count, type, time);
        deliver(events);
        List<String> published = deliver(events);
        Collection<Gauge> lags = keyway.context(Service.AUDIT_SERVICE)
                .getBean(MeterRegistry.class)
                .get("keyway.audit.consumer.lag")
                .gauges();
        await("the second ones have been read too")
                .atMost(Duration.ofSeconds(30))
                .until(() -> lags.stream().allMatch(lag -> lag.value() == 0));
        return published;
    }

    private static List<CloudEvent> make(int count, EventType type, Instant time) {
        EventData.Builder data = EventData.by(EventData.KEYWAY, EventCause.background());
        if (type == EventType.CALL_COMPLETED) {
            data.call(new EventData.Call("POST", "tools/call", TOOL, 200, "answered", 30, 20, "ok"));
        }
        return Stream.generate(() -> CloudEvent.of(Service.TOKEN_VAULT, type, time, data.build()))
                .limit(count)
                .toList();
    }

    /** Returns the ids once they are stored. */
    private List<String> deliver(List<CloudEvent> events) throws Exception {
        send(events);
        List<String> published =
                events.stream().map(event -> event.id().toString()).toList();
        await().pollDelay(Duration.ZERO)
                .pollInterval(Duration.ofMillis(20))
                .atMost(Duration.ofSeconds(30))
                .until(() -> admin("GET", "events").findValuesAsText("id").containsAll(published));
        return published;
    }

    private JsonNode verify() {
        return admin("POST", "audit/verify");
    }
}
