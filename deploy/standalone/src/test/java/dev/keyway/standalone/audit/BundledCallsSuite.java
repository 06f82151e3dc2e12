package dev.keyway.standalone.audit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.audit.query.EventSearch;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.audit.AuditClient;
import dev.keyway.contracts.audit.EventField;
import dev.keyway.contracts.audit.EventFilter;
import dev.keyway.contracts.audit.TailPosition;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.EventCause;
import dev.keyway.contracts.event.EventData;
import dev.keyway.contracts.event.EventType;
import dev.keyway.standalone.support.DedicatedAuditStack;
import dev.keyway.testkit.TestRequest;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Random;
import java.util.UUID;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Calls that come in numbers are stored in bundles, and nobody who asks the history can tell. */
class BundledCallsSuite extends DedicatedAuditStack {
    /** The first two have the same hash. */
    private static final List<String> NAMES = List.of("Aa", "BB", "c", "d");

    private final Random random = new Random();
    private final List<CloudEvent> stored = new ArrayList<>();

    @BeforeEach
    void reset() {
        stored.clear();
        random.setSeed(8);
    }

    @Test
    void everySearchFindsWhatItWouldAmongSingleCalls() throws Exception {
        Instant midnight = clock.instant().truncatedTo(ChronoUnit.DAYS);
        for (int count : List.of(700, 3, 400, 40)) {
            deliver(calls(count, midnight.minusSeconds(70), 140));
        }
        deliver(Stream.of(3, 200, 4000)
                .flatMap(minutes -> calls(30, midnight.minus(Duration.ofMinutes(minutes)), 20).stream())
                .toList());
        assertThat(database.sql("SELECT arrival FROM call_bundle")).hasSizeGreaterThan(8);
        assertThat(database.sql("SELECT DISTINCT type FROM call_event")).hasSize(2);

        assertFinds("", call -> true, 300);
        assertFinds("type=call.completed", call -> call.type().endsWith("completed"), 450);
        assertFinds("type=call.denied", call -> call.type().endsWith("denied"), 100);
        assertFinds("subject=nobody", call -> false, 1);
        assertFinds("subject=Aa&connection=BB", has(EventField.SUBJECT, "Aa").and(has(EventField.CONNECTION, "BB")), 9);
        for (EventField field : EventField.values()) {
            String value = field.of(stored.get(random.nextInt(stored.size())).data());
            Instant since = midnight.minusSeconds(random.nextInt(70));
            Instant until = midnight.plusSeconds(1 + random.nextInt(70));
            assertFinds(field.word() + "=" + value, has(field, value), 120);
            assertFinds(
                    "%s=%s&since=%s&until=%s".formatted(field.word(), value, since, until),
                    has(field, value)
                            .and(call ->
                                    !call.time().isBefore(since) && call.time().isBefore(until)),
                    70);
        }
    }

    @Test
    void aCallIsStoredAndCountedOnceWhetherItComesAgainAloneOrAmongMany() throws Exception {
        List<CloudEvent> many = calls(300, clock.instant(), 50);
        deliver(many.subList(0, 5));
        deliver(many.subList(0, 200));
        deliver(many.subList(197, 201));
        deliver(many);

        assertThat(database.sql("SELECT arrival FROM call_bundle")).isNotEmpty();
        assertThat(database.callEvents().stream()
                        .map(text -> TestRequest.parse(text).get("id").asText()))
                .containsExactlyInAnyOrderElementsOf(ids(many.stream()));
        assertThat(database.sql("SELECT sum(calls) FROM call_minute")).containsExactly("300");

        clock.advance(Duration.ofDays(8));
        assertFinds("", call -> false, 10);
        expire();
        assertThat(database.callEvents()).isEmpty();
    }

    @Test
    void aTailResumesWithinABundle() throws Exception {
        EventSearch history = keyway.context(Service.AUDIT_SERVICE).getBean(EventSearch.class);
        EventFilter all = new EventFilter(List.of(), List.of(), null, null);
        deliver(calls(40, clock.instant(), 10));
        TailPosition start = history.tail(new AuditClient.TailQuery(all, null)).last();
        List<CloudEvent> calls = calls(1300, clock.instant(), 100);
        deliver(calls);

        AuditClient.Arrivals first = history.tail(new AuditClient.TailQuery(all, start));
        AuditClient.Arrivals rest = history.tail(new AuditClient.TailQuery(all, first.last()));

        assertThat(first.events()).hasSize(1000);
        assertThat(ids(Stream.concat(first.events().stream(), rest.events().stream())
                        .map(AuditClient.Arrival::event)))
                .containsExactlyInAnyOrderElementsOf(ids(calls.stream()));
        assertThat(history.tail(new AuditClient.TailQuery(
                                all, first.events().get(499).position()))
                        .events())
                .startsWith(first.events().get(500))
                .hasSize(800);
        EventFilter one =
                new EventFilter(List.of(new EventFilter.Match(EventField.SUBJECT, "Aa")), List.of(), null, null);
        assertThat(ids(history.tail(new AuditClient.TailQuery(one, start)).events().stream()
                        .map(AuditClient.Arrival::event)))
                .containsExactlyInAnyOrderElementsOf(ids(calls.stream().filter(has(EventField.SUBJECT, "Aa"))));
    }

    @Test
    void aDamagedBundleHidesNoOther() throws Exception {
        deliver(calls(300, clock.instant(), 50));

        int lost = Integer.parseInt(database.sql(
                        "UPDATE call_bundle SET events = substring(events FOR 100) WHERE arrival = (SELECT min(arrival) FROM call_bundle) RETURNING length(ids) / 16")
                .get(0));

        assertThat(admin("GET", "events?limit=1000").get("items")).hasSize(300 - lost);
    }

    /** Page by page from the newest, and in an export from the oldest. */
    private void assertFinds(String filter, Predicate<CloudEvent> matches, int limit) {
        List<String> expected = new ArrayList<>(ids(stored.stream()
                .filter(matches)
                .sorted(Comparator.comparing(CloudEvent::time)
                        .thenComparing(call -> call.id().toString()))));
        assertThat(request("GET", "events/export?" + filter)
                        .body()
                        .lines()
                        .map(line -> TestRequest.parse(line).get("id").asText())
                        .toList())
                .as(filter)
                .isEqualTo(expected);
        List<String> paged = new ArrayList<>();
        for (String cursor = ""; cursor != null; ) {
            JsonNode page = admin("GET", "events?" + filter + "&limit=" + limit + cursor);
            paged.addAll(page.get("items").findValuesAsText("id"));
            cursor = page.hasNonNull("next_cursor")
                    ? "&cursor=" + page.get("next_cursor").asText()
                    : null;
        }
        Collections.reverse(expected);
        assertThat(paged).as(filter).isEqualTo(expected);
    }

    /** In no order, on whole seconds so that many share a time. One in twenty is refused, and a few are too long for a bundle. */
    private List<CloudEvent> calls(int count, Instant from, int seconds) {
        return Stream.generate(() -> CloudEvent.of(
                        new UUID(random.nextLong(), random.nextLong()),
                        Service.PROXY,
                        random.nextInt(20) == 0 ? EventType.CALL_DENIED : EventType.CALL_COMPLETED,
                        from.plusSeconds(random.nextInt(seconds)),
                        EventData.by(name(), EventCause.background())
                                .subject(name())
                                .connection(name())
                                .client(name())
                                .route(name())
                                .grant(new UUID(0, random.nextInt(4)))
                                .detail("é🔑".repeat(random.nextInt(100) == 0 ? 2000 : 1))
                                .call(new EventData.Call("POST", "tools/call", "tool", 200, "answered", 30, 20, "ok"))
                                .build()))
                .limit(count)
                .toList();
    }

    private String name() {
        return NAMES.get(random.nextInt(NAMES.size()));
    }

    /** The last must be new, so that its count shows that all have been read. */
    private void deliver(List<CloudEvent> calls) throws Exception {
        send(calls);
        stored.addAll(calls.stream().filter(call -> !stored.contains(call)).toList());
        await().pollInterval(Duration.ofMillis(50))
                .atMost(Duration.ofSeconds(30))
                .until(() -> Integer.parseInt(database.sql("SELECT coalesce(sum(calls), 0) FROM call_minute")
                                .get(0))
                        >= stored.size());
    }

    private static Predicate<CloudEvent> has(EventField field, String value) {
        return call -> value.equals(field.of(call.data()));
    }

    private static List<String> ids(Stream<CloudEvent> calls) {
        return calls.map(call -> call.id().toString()).toList();
    }
}
