package dev.keyway.standalone.audit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;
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
import java.net.URLEncoder;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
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
    private static final List<String> NAMES = List.of("sub_Aa", "sub_BB", "sub_c", "sub_d");

    /** JSON escapes some of them, and one poses as other fields. */
    private static final List<String> TOOLS =
            List.of("Aa", "BB", "sub_c__Aa", "other__Aa", "é🔑", "a\"rule\":\"r1\"\\", "ends__");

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
        assertFinds("subject=sub_nobody", call -> false, 1);
        assertFinds(
                "subject=sub_Aa&connection=sub_BB",
                has(EventField.SUBJECT, "sub_Aa").and(has(EventField.CONNECTION, "sub_BB")),
                9);
        for (EventField field : EventField.COLUMNS) {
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
    void toolsOutcomesAndRulesAreFoundInRowsInBundlesAndInOlderBundles() throws Exception {
        deliver(calls(300, clock.instant().minusSeconds(600), 50));
        assertThat(database.sql("UPDATE call_bundle SET facets = NULL RETURNING arrival"))
                .isNotEmpty();
        deliver(calls(300, clock.instant(), 50));
        deliver(calls(300, clock.instant().minus(Duration.ofHours(9)), 8 * 3600));
        Predicate<CloudEvent> onC = has(EventField.CONNECTION, "sub_c");
        Predicate<CloudEvent> aa = called("Aa").or(called("sub_c__Aa").and(onC));

        assertFinds("tool=Aa", aa, 40);
        assertFinds("tool=sub_c__Aa", called("sub_c__Aa").or(called("Aa").and(onC)), 40);
        for (String tool : TOOLS.subList(4, 7)) {
            assertFinds("tool=" + URLEncoder.encode(tool, UTF_8), called(tool), 40);
        }
        assertFinds("tool=none", call -> false, 1);
        assertFinds("tool=Aa&result=tool_error", aa.and(has(EventField.RESULT, "tool_error")), 5);
        assertFinds("outcome=upstream_broke", has(EventField.OUTCOME, "upstream_broke"), 40);
        assertFinds("rule=r1", has(EventField.RULE, "r1"), 40);
        Predicate<CloudEvent> handshake = has(EventField.OUTCOME, "answered")
                .and(has(EventField.RESULT, "rpc_error").negate())
                .and(event -> event.data().call().name() == null);
        assertFinds("handshake=true", handshake, 100);
        assertFinds("handshake=false", handshake.negate(), 250);
        assertThat(ids(keyway
                        .context(Service.AUDIT_SERVICE)
                        .getBean(EventSearch.class)
                        .tail(new AuditClient.TailQuery(
                                new EventFilter(
                                        List.of(new EventFilter.Match(EventField.TOOL, "Aa")), List.of(), null, null),
                                new TailPosition(0, 0)))
                        .events()
                        .stream()
                        .map(AuditClient.Arrival::event)))
                .containsExactlyInAnyOrderElementsOf(ids(stored.stream().filter(aa)));
    }

    @Test
    void theSummaryCountsEachToolCallOnce() throws Exception {
        assertThat(admin("GET", "calls/summary").get("ever_called").asBoolean()).isFalse();
        List<CloudEvent> many = calls(400, clock.instant().minusSeconds(3700), 200);
        deliver(many.subList(0, 150));
        deliver(many);
        List<CloudEvent> toolCalls =
                many.stream().filter(call -> call.data().calledTool() != null).toList();
        List<CloudEvent> ofTool = many.stream()
                .filter(called("Aa").or(called("sub_c__Aa")).and(has(EventField.CONNECTION, "sub_c")))
                .toList();
        long[] gateway = toolCalls.stream()
                .filter(has(EventField.OUTCOME, "answered"))
                .mapToLong(call -> call.data().call().durationMicros() - 1000)
                .sorted()
                .toArray();

        for (String step : List.of("minute", "hour", "day")) {
            JsonNode summary = admin("GET", "calls/summary?step=" + step);

            JsonNode top = summary.at("/top_tools/0");
            assertThat(top.get("connection").asText() + " " + top.get("name").asText())
                    .isEqualTo("sub_c Aa");
            assertThat(top.get("calls").asInt()).isEqualTo(ofTool.size());
            assertThat(top.get("failures").asLong())
                    .isEqualTo(ofTool.stream()
                            .filter(has(EventField.OUTCOME, "upstream_broke")
                                    .or(has(EventField.RESULT, "tool_error"))
                                    .or(has(EventField.RESULT, "rpc_error")))
                            .count());
            assertThat(summary.get("top_subjects"))
                    .hasSize(NAMES.size())
                    .allSatisfy(one -> assertThat(one.get("calls").asLong())
                            .isEqualTo(toolCalls.stream()
                                    .filter(has(
                                            EventField.SUBJECT,
                                            one.get("subject").asText()))
                                    .count()));
            assertThat(summary.at("/latency/gateway/p50_micros").asLong())
                    .isCloseTo(gateway[(gateway.length - 1) / 2], withinPercentage(10));
            assertThat(summary.at("/latency/upstream/p99_micros").asLong()).isCloseTo(1000, withinPercentage(10));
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
                new EventFilter(List.of(new EventFilter.Match(EventField.SUBJECT, "sub_Aa")), List.of(), null, null);
        assertThat(ids(history.tail(new AuditClient.TailQuery(one, start)).events().stream()
                        .map(AuditClient.Arrival::event)))
                .containsExactlyInAnyOrderElementsOf(ids(calls.stream().filter(has(EventField.SUBJECT, "sub_Aa"))));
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
                                .rule(random.nextInt(10) == 0 ? "r" + random.nextInt(2) : null)
                                .call(call())
                                .build()))
                .limit(count)
                .toList();
    }

    private EventData.Call call() {
        String method = List.of(
                        "ping", "notifications/initialized", "prompts/get", "tools/call", "tools/call", "tools/call")
                .get(random.nextInt(6));
        boolean answered = random.nextInt(10) > 0;
        return new EventData.Call(
                "POST",
                method,
                method.matches("tools/call|prompts/get") ? TOOLS.get(random.nextInt(TOOLS.size())) : null,
                200,
                answered ? "answered" : "upstream_broke",
                1000 + 1000L * random.nextInt(100),
                1000,
                answered
                        ? Arrays.asList("ok", "ok", "tool_error", "rpc_error", null)
                                .get(random.nextInt(5))
                        : null);
    }

    private static Predicate<CloudEvent> called(String tool) {
        return event -> event.data().call().method().equals("tools/call")
                && event.data().call().name().equals(tool);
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
