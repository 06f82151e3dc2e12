package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.testkit.TestDatabase;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TestServers;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.UUID;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** How fast the audit service takes calls from Kafka, and what searches cost as the history grows. Run it with deploy/bench/audit, and with the argument "tools" for {@link ToolSearchBench}. */
public final class AuditBench {
    private static final int SMALL = 500_000;
    private static final int LARGE = 5_000_000;
    private static final int TARGET_RATE = 10_000;
    private static final Duration SPAN = Duration.ofDays(6);
    private static final String EVENT = """
            {"specversion":"1.0","id":"%s","source":"/keyway/proxy","type":"dev.keyway.call.completed","time":"%s","subject":"%3$s",\
            "datacontenttype":"application/json","data":{"actor":"%3$s","trigger":"request","request_id":"%4$s","source_address":"192.0.2.1",\
            "subject":"%3$s","client":"%5$s","route":"c%6$d","connection":"c%6$d","grant":"%5$s","call":{"http_method":"POST","method":"tools/call",\
            "name":"tool_%7$d","status":200,"outcome":"answered","duration_micros":20200,"upstream_micros":20000}}}""";

    /** In milliseconds. */
    private record Times(String what, double p10, double median, double p90) {
        @Override
        public String toString() {
            return "%.1f ms (%.1f-%.1f)".formatted(median, p10, p90);
        }
    }

    private final Instant start = Instant.now().minus(SPAN);
    private final Random random = new Random(1);
    private final SeparateServices keyway;

    AuditBench(SeparateServices keyway) {
        this.keyway = keyway;
    }

    public static void main(String[] arguments) {
        try (SeparateServices keyway =
                new SeparateServices(Files.createTempDirectory(Path.of("target"), "bench"), "")) {
            AuditBench bench = new AuditBench(keyway);
            if (List.of(arguments).contains("tools")) {
                new ToolSearchBench(bench).run();
            } else {
                bench.run();
            }
        } catch (Exception | AssertionError e) {
            e.printStackTrace();
            System.exit(1);
        }
        System.exit(0); // the embedded servers' threads would keep it alive
    }

    private void run() throws Exception {
        fill(0, SMALL);
        List<Times> small = search();
        double rate = fill(SMALL, LARGE);
        List<Times> large = search();
        System.out.printf(
                "Ingest: %,.0f calls a second, %.2f times the target of %,d; %s bytes of the database for each%n",
                rate,
                rate / TARGET_RATE,
                TARGET_RATE,
                history()
                        .sql("SELECT pg_database_size(current_database()) / " + LARGE)
                        .get(0));
        for (int i = 0; i < small.size(); i++) {
            System.out.printf(
                    "%s, median (p10-p90): %s at %,d; %s at %,d; ratio %.2f%n",
                    small.get(i).what(),
                    small.get(i),
                    SMALL,
                    large.get(i),
                    LARGE,
                    large.get(i).median() / small.get(i).median());
        }
    }

    KeywayProcess startService() throws IOException {
        KeywayProcess audit = keyway.start("audit-service");
        audit.printed("Keyway audit-service");
        await().atMost(Duration.ofMinutes(1))
                .ignoreExceptions()
                .until(() -> call("verify", "").status() == 200);
        return audit;
    }

    static long stored() {
        return Long.parseLong(history()
                .sql(
                        "SELECT coalesce(greatest((SELECT max(arrival) FROM call_event), (SELECT max(arrival) FROM call_bundle)), 0)")
                .get(0));
    }

    static KafkaProducer<String, String> producer() {
        return new KafkaProducer<>(
                Map.of(
                        "bootstrap.servers",
                        TestServers.shared().bootstrapServers(),
                        "batch.size",
                        500_000,
                        "linger.ms",
                        100),
                new StringSerializer(),
                new StringSerializer());
    }

    /** Publishes while no audit service runs, then starts one and times it from its first row to its last. Returns calls a second. */
    double fill(int from, int to) throws Exception {
        startService().close(); // it creates the topics
        publish(from, to);
        TestDatabase history = history();
        try (KeywayProcess audit = keyway.start("audit-service")) {
            long first = await().atMost(Duration.ofMinutes(2))
                    .pollInterval(Duration.ofMillis(200))
                    .until(AuditBench::stored, count -> count > from);
            long began = System.nanoTime();
            await().atMost(Duration.ofMinutes(20))
                    .pollInterval(Duration.ofSeconds(1))
                    .until(AuditBench::stored, count -> count >= to);
            double rate = (to - first) / ((System.nanoTime() - began) / 1e9);
            assertThat(
                            history.sql(
                                    "SELECT count(*) + (SELECT sum(length(ids) / 16) FROM call_bundle) FROM call_event UNION ALL SELECT sum(calls) FROM call_minute"))
                    .as(audit.output())
                    .containsOnly(Integer.toString(to));
            return rate;
        }
    }

    /** Of 1,000 subjects, 50 connections and 20 tools, evenly over the span. */
    private void publish(int from, int to) {
        try (KafkaProducer<String, String> producer = producer()) {
            for (int index = from; index < to; index++) {
                int person = random.nextInt(1000);
                String subject = subject(person);
                var unused = producer.send(new ProducerRecord<>(
                        "keyway.call-events.v1",
                        subject,
                        EVENT.formatted(
                                id(),
                                start.plus(SPAN.dividedBy(LARGE).multipliedBy(index)),
                                subject,
                                id(),
                                new UUID(person, person),
                                random.nextInt(50),
                                random.nextInt(20))));
            }
        }
    }

    /** On a service that has just started, so that it is warmed up the same way each time. */
    private List<Times> search() throws IOException {
        try (KeywayProcess audit = keyway.start("audit-service")) {
            audit.printed("Keyway audit-service");
            history().sql("ANALYZE");
            return List.of(
                    time("A connection's latest page", 1000, "CONNECTION", round -> "c" + round % 50, 100),
                    time("A subject's latest page", 100, "SUBJECT", AuditBench::subject, 100),
                    time("A subject with no calls", 100, "SUBJECT", round -> "nobody" + round, 0),
                    time("A request id with no call", 3, "REQUEST_ID", round -> "none" + round, 0));
        }
    }

    /** After twice as many rounds to warm up. */
    private Times time(String what, int rounds, String field, IntFunction<String> value, int found) {
        double[] times = IntStream.range(0, 3 * rounds)
                .mapToDouble(round -> {
                    long began = System.nanoTime();
                    TestResponse page = call(
                            "search",
                            "{\"filter\": {\"matches\": [{\"field\": \"%s\", \"value\": \"%s\"}], \"types\": []}, \"oldestFirst\": false, \"limit\": 100}"
                                    .formatted(field, value.apply(round)));
                    double millis = (System.nanoTime() - began) / 1e6;
                    assertThat(page.json().get("items")).hasSize(found);
                    return millis;
                })
                .skip(2L * rounds)
                .sorted()
                .toArray();
        return new Times(what, times[rounds / 10], times[rounds / 2], times[rounds * 9 / 10]);
    }

    static String subject(int person) {
        return "sub_" + Integer.toString(1000 + person).repeat(8);
    }

    static TestDatabase history() {
        return TestServers.shared().database("keyway_audit_service");
    }

    TestResponse call(String path, String body) {
        return TestRequest.json("POST", keyway.url("audit-service") + "/internal/events/" + path, body)
                .header("Keyway-Service", SeparateServices.credential("admin-api"))
                .send();
    }

    UUID id() {
        return new UUID(random.nextLong(), random.nextLong());
    }
}
