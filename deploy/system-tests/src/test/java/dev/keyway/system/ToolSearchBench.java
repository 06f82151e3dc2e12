package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.testkit.TestResponse;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.UUID;
import java.util.function.IntPredicate;
import java.util.function.IntSupplier;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;

/**
 * The part of {@link AuditBench} that asks who called a tool on one day. Of six days, five come through Kafka and are stored in bundles.
 * One is stored as rows, as calls are that come too slowly for a bundle. Ingesting those would take a day, so SQL writes them.
 */
final class ToolSearchBench {
    private static final int DAYS = 6;
    private static final int A_DAY = 833_334;
    private static final long MICROS_APART = Duration.ofDays(1).toNanos() / 1000 / A_DAY;
    private static final int DAY_OF_ROWS = 4;
    private static final int DAY_OF_BUNDLES = 5;

    /** Primes, so that who calls, what they call and whether it fails are independent. */
    private static final int SUBJECTS = 997;

    private static final int TOOLS = 101;
    private static final int FAILS_EVERY = 53;
    private static final int RARE_EVERY = 100_003;
    private static final int CONNECTIONS = 20;
    private static final int ROUNDS = 5;

    /** The values are the id, time, subject, request id, client, connection, tool and result. Java and SQL format it alike. */
    private static final String EVENT = """
            {"specversion":"1.0","id":"%1$s","source":"/keyway/proxy","type":"dev.keyway.call.completed","time":"%2$s","subject":"%3$s",\
            "datacontenttype":"application/json","data":{"actor":"%3$s","trigger":"request","request_id":"%4$s","source_address":"192.0.2.1",\
            "subject":"%3$s","client":"%5$s","route":"%6$s","connection":"%6$s","grant":"%5$s","call":{"http_method":"POST","method":"tools/call",\
            "name":"%7$s","status":200,"outcome":"answered","duration_micros":20200,"upstream_micros":20000,"result":"%8$s"}}}""";

    private final Instant start = Instant.now().truncatedTo(ChronoUnit.DAYS).minus(DAYS, ChronoUnit.DAYS);
    private final AuditBench bench;

    ToolSearchBench(AuditBench bench) {
        this.bench = bench;
    }

    void run() throws Exception {
        try (KeywayProcess audit = bench.startService()) {
            long began = System.nanoTime();
            ingest();
            System.out.printf("Published and ingested five days in %.0f s%n", (System.nanoTime() - began) / 1e9);
            writeRows();
            AuditBench.history().sql("ANALYZE");
            assertThat(AuditBench.history()
                            .sql("SELECT count(*) + (SELECT sum(length(ids) / 16) FROM call_bundle) FROM call_event"))
                    .as(audit.output())
                    .containsExactly(Integer.toString(DAYS * A_DAY));
            System.out.printf(
                    "At %,d calls, in ms: the first time, then the median and the worst of %d more%n",
                    DAYS * A_DAY, ROUNDS);
            for (int day : new int[] {DAY_OF_BUNDLES, DAY_OF_ROWS}) {
                System.out.println(day == DAY_OF_ROWS ? "A day of rows" : "A day of bundles");
                int calls = count(call -> tool(call).equals("tool_7"));
                time(
                        "A busy tool, a page of 100",
                        100,
                        () -> page(day, match("TOOL", "tool_7"), 100, "null")
                                .get("items")
                                .size());
                time(
                        "A busy tool, a page of 1,000",
                        1000,
                        () -> page(day, match("TOOL", "tool_7"), 1000, "null")
                                .get("items")
                                .size());
                time("A busy tool, every page", calls, () -> all(day, match("TOOL", "tool_7")));
                time(
                        "A busy tool's errors",
                        count(call ->
                                tool(call).equals("tool_7") && result(call).equals("tool_error")),
                        () -> all(day, match("TOOL", "tool_7") + "," + match("RESULT", "tool_error")));
                time("A rare tool", count(call -> tool(call).equals("rare")), () -> all(day, match("TOOL", "rare")));
                time("A tool with no calls", 0, () -> all(day, match("TOOL", "none")));
                time("An outcome with no calls, for any tool", 0, () -> all(day, match("OUTCOME", "upstream_broke")));
            }
            time(
                    "The Overview's rankings and percentiles for all days",
                    7,
                    () -> bench.call(
                                    "summary",
                                    "{\"step\": \"HOUR\", \"since\": \"%s\", \"until\": \"%s\", \"limit\": 7}"
                                            .formatted(start, startOf(DAYS)))
                            .json()
                            .get("top_tools")
                            .size());
        }
    }

    /** The first call of the day of rows comes this way too, and makes that day's partitions. */
    private void ingest() {
        try (KafkaProducer<String, String> producer = AuditBench.producer()) {
            String[] text = EVENT.split("%\\d\\$s", -1);
            int[] slots = Pattern.compile("%(\\d)\\$s")
                    .matcher(EVENT)
                    .results()
                    .mapToInt(slot -> Integer.parseInt(slot.group(1)) - 1)
                    .toArray();
            for (int day = 0; day < DAYS; day++) {
                for (int call = 0; call < (day == DAY_OF_ROWS ? 1 : A_DAY); call++) {
                    int person = call % SUBJECTS;
                    String[] values = {
                        bench.id().toString(),
                        startOf(day)
                                .plus(call * MICROS_APART, ChronoUnit.MICROS)
                                .toString(),
                        AuditBench.subject(person),
                        bench.id().toString(),
                        new UUID(person, person).toString(),
                        "c" + call % TOOLS % CONNECTIONS,
                        tool(call),
                        result(call)
                    };
                    // String.format would cost as much as the ingest.
                    StringBuilder event = new StringBuilder(800).append(text[0]);
                    for (int slot = 0; slot < slots.length; slot++) {
                        event.append(values[slots[slot]]).append(text[slot + 1]);
                    }
                    var unused =
                            producer.send(new ProducerRecord<>("keyway.call-events.v1", values[2], event.toString()));
                }
            }
        }
        await().atMost(Duration.ofMinutes(20))
                .pollInterval(Duration.ofSeconds(1))
                .until(AuditBench::stored, count -> count > (DAYS - 1) * A_DAY);
    }

    private void writeRows() {
        AuditBench.history().sql("""
                INSERT INTO call_event (time, id, type, connection, subject, client, route, "grant", actor, request_id, event)
                SELECT time, id, 'dev.keyway.call.completed', connection, subject, client, connection, client, subject, request,
                    format('%s', id, to_char(time AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"'), subject, request, client, connection, tool, result)
                FROM (SELECT timestamptz '%s' + n * interval '%d microseconds' AS time, md5(n::text)::uuid AS id, md5('r' || n)::uuid::text AS request,
                        'sub_' || repeat((1000 + mod(n, %4$d))::text, 8) AS subject, md5(mod(n, %4$d)::text)::uuid::text AS client,
                        'c' || mod(mod(n, %5$d), %6$d) AS connection, CASE WHEN mod(n, %7$d) = 0 THEN 'rare' ELSE 'tool_' || mod(n, %5$d) END AS tool,
                        CASE WHEN mod(n, %8$d) = 0 THEN 'tool_error' ELSE 'ok' END AS result
                    FROM generate_series(1, %9$d) AS n OFFSET 0) AS call""".formatted(
                        EVENT,
                        startOf(DAY_OF_ROWS),
                        MICROS_APART,
                        SUBJECTS,
                        TOOLS,
                        CONNECTIONS,
                        RARE_EVERY,
                        FAILS_EVERY,
                        A_DAY - 1));
    }

    private static void time(String what, int expected, IntSupplier search) {
        double[] millis = IntStream.rangeClosed(0, ROUNDS)
                .mapToDouble(round -> {
                    long began = System.nanoTime();
                    assertThat(search.getAsInt()).as(what).isEqualTo(expected);
                    return (System.nanoTime() - began) / 1e6;
                })
                .toArray();
        Arrays.sort(millis, 1, millis.length);
        System.out.printf(
                "  %s (%,d found): %.0f, %.0f, %.0f%n",
                what, expected, millis[0], millis[1 + ROUNDS / 2], millis[ROUNDS]);
    }

    private int all(int day, String matches) {
        int found = 0;
        for (String after = "null"; ; ) {
            JsonNode page = page(day, matches, 1000, after);
            JsonNode items = page.get("items");
            found += items.size();
            if (!page.hasNonNull("next_cursor")) {
                return found;
            }
            JsonNode last = items.get(items.size() - 1);
            after = "{\"time\": %s, \"id\": %s}".formatted(last.get("time"), last.get("id"));
        }
    }

    private JsonNode page(int day, String matches, int limit, String after) {
        TestResponse page = bench.call(
                "search",
                "{\"filter\": {\"matches\": [%s], \"types\": [], \"since\": \"%s\", \"until\": \"%s\"}, \"oldestFirst\": false, \"after\": %s, \"limit\": %d}"
                        .formatted(matches, startOf(day), startOf(day + 1), after, limit));
        assertThat(page.status()).as(page.body()).isEqualTo(200);
        return page.json();
    }

    private static String match(String field, String value) {
        return "{\"field\": \"%s\", \"value\": \"%s\"}".formatted(field, value);
    }

    private static int count(IntPredicate call) {
        return (int) IntStream.range(0, A_DAY).filter(call).count();
    }

    private static String tool(int call) {
        return call % RARE_EVERY == 0 ? "rare" : "tool_" + call % TOOLS;
    }

    private static String result(int call) {
        return call % FAILS_EVERY == 0 ? "tool_error" : "ok";
    }

    private Instant startOf(int day) {
        return start.plus(day, ChronoUnit.DAYS);
    }
}
