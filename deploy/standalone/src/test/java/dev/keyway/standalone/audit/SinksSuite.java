package dev.keyway.standalone.audit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.config.ConfigFileReader;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.event.KafkaTopics;
import dev.keyway.runtime.kafka.KafkaMessage;
import dev.keyway.runtime.kafka.KafkaPublisher;
import dev.keyway.runtime.launch.ServiceLauncher;
import dev.keyway.runtime.launch.ShutdownStack;
import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleProvider;
import dev.keyway.samples.SampleRequest;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.Standalone;
import dev.keyway.standalone.support.DedicatedStack;
import dev.keyway.testkit.ScriptedIdp;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import io.micronaut.context.ApplicationContext;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.RecordsToDelete;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.StringSerializer;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.slf4j.LoggerFactory;

/** Sinks on a real Kafka. One is dead and one hangs throughout, so each test also shows that they delay no other. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class SinksSuite {
    private static final String API_KEY = "test-api-key-0123456789";
    private static final String SECRET = "hidden-signing-secret";

    private final Clock clock = Clock.systemUTC();
    private final ShutdownStack running = new ShutdownStack();
    private final String origin = "http://127.0.0.1:" + TestPorts.next();
    private final ScriptedIdp idp = new ScriptedIdp(clock);
    private final LoopbackServer receiver = new LoopbackServer(0);
    private final List<SampleRequest> accepted = new CopyOnWriteArrayList<>();
    private final List<String> log = new CopyOnWriteArrayList<>();
    private final AppenderBase<ILoggingEvent> appender = new AppenderBase<>() {
        @Override
        protected void append(ILoggingEvent line) {
            log.add(line.getFormattedMessage());
        }
    };
    private final CountDownLatch endOfHanging = new CountDownLatch(1);
    private volatile int siemStatus;
    private Path file;
    private Standalone keyway;
    private ApplicationContext audit;

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
        appender.start();
        ((Logger) LoggerFactory.getLogger("ROOT")).addAppender(appender);
        Stream.of("/ocsf", "/services/collector/event", "/chat", "/new", "/backfilled")
                .forEach(path -> receiver.on(path, this::accept));
        receiver.on("/hidden", request -> {
            int status =
                    request.body().contains("poison") ? 400 : request.json().size() > 8 ? 413 : siemStatus;
            return status == 200 ? accept(request) : SampleResponse.text(status, "text/plain", request.toString());
        });
        receiver.on("/hangs", request -> {
            endOfHanging.await();
            return SampleResponse.empty(503);
        });
        siemStatus = 200;
        file = folder.resolve("keyway.yaml");
        keyway = DedicatedStack.start(running, folder, clock, """
            public_url: %s
            identity: {issuer: "%s", client_id: keyway}
            admin: {api_key: %s, groups: platform-admins}
            egress: {allow: [127.0.0.1]}
            audit:
              sinks:
                - {name: siem, url: "%4$s/hidden?key=hidden", secret: %5$s, headers: {Authorization: Bearer hidden}}
                - {name: lake, url: "%4$s/ocsf", format: ocsf, types: login.*}
                - {name: splunk, url: "%4$s", format: splunk, types: login.*}
                - {name: chat, url: "%4$s/chat", format: slack, types: catalog.changed}
                - {name: hangs, url: "%4$s/hangs"}
                - {name: dead, url: "http://localhost:%6$s/hidden?key=hidden"}
            """.formatted(
                        origin, idp.issuer(), API_KEY, receiver.url(), SECRET, TestPorts.next()));
        audit = keyway.context(Service.AUDIT_SERVICE);
    }

    @AfterAll
    void stop() {
        endOfHanging.countDown();
        audit.close();
        running.close();
        receiver.close();
        idp.close();
        ((Logger) LoggerFactory.getLogger("ROOT")).detachAppender(appender);
    }

    @BeforeEach
    void mendTheReceiver() {
        siemStatus = 200;
    }

    @Test
    void eachFormatGetsItsOwnTypesAndTheChatNamesThePerson() throws Exception {
        assertThat(portal("/portal/admin/sinks").text()).contains("splunk");
        String subject = soon(() -> api("events?type=login.succeeded").at("/items/0/subject"), "sub_");
        String identity =
                "\"subject\": \"sub_ada\", \"identity\": {\"issuer\": \"i\", \"sub\": \"s\", \"email\": \"ada@example.com\", \"email_verified\": true}, ";
        publish(
                KafkaTopics.AUTH_EVENTS,
                List.of(event("login.succeeded", "sub_ada", "").replace("\"trigger", identity + "\"trigger")));
        soon(() -> api("events?type=login.succeeded").body(), "sub_ada");
        publish(KafkaTopics.AUTH_EVENTS, List.of(event("catalog.changed", "sub_ada", "named")));

        SampleRequest signed = arrived("/hidden", "login.succeeded");
        Mac mac = Mac.getInstance("HmacSHA256");
        mac.init(new SecretKeySpec(SECRET.getBytes(UTF_8), "HmacSHA256"));
        byte[] expected = mac.doFinal(
                (signed.header("webhook-id") + "." + signed.header("webhook-timestamp") + "." + signed.body())
                        .getBytes(UTF_8));
        assertThat(signed.header("webhook-signature"))
                .isEqualTo("v1," + Base64.getEncoder().encodeToString(expected));
        assertThat(signed.header("Authorization")).isEqualTo("Bearer hidden");
        assertThat(signed.header("Content-Type")).isEqualTo("application/cloudevents-batch+json");
        assertThat(signed.uri().getQuery()).isEqualTo("key=hidden");

        assertThat(arrived("/ocsf", subject).json().at("/0/type_uid").asInt()).isEqualTo(300201);
        assertThat(arrived("/services/collector/event", subject)
                        .json()
                        .at("/event/type")
                        .asText())
                .isEqualTo("dev.keyway.login.succeeded");
        assertThat(arrived("/chat", "named").json().get("text").asText())
                .startsWith("*Catalog changed* by `ada@example.com`, ");
        assertThat(bodies("/ocsf") + bodies("/services/collector/event")).doesNotContain("catalog.changed");
    }

    @Test
    void afterAnOutageAndARestartASinkGoesOnAndANewOneStartsAsItsSettingsSay() throws Exception {
        publishCall(clock.instant().minus(Duration.ofDays(1)), "yesterday");
        arrived("/hidden", "yesterday");
        publish(KafkaTopics.AUTH_EVENTS, List.of(event("key.rotated", "keyway", "before")));
        arrived("/hidden", "before");
        siemStatus = 503;
        publish(KafkaTopics.AUTH_EVENTS, numbered(0, 20));
        soon(() -> sink("siem").path("problem").asText(), "HTTP 503");
        audit.close();
        publish(KafkaTopics.AUTH_EVENTS, numbered(20, 40));
        siemStatus = 200;
        Files.writeString(file, """
                - {name: new, url: "%s/new", types: rule.matched}
                - {name: backfilled, url: "%<s/backfilled", types: rule.matched, backfill: true}
            """.formatted(receiver.url()), StandardOpenOption.APPEND);
        KeywayConfig changed = ConfigFileReader.read(file, Map.of(), null)
                .deployed(keyway.config().listen(), keyway.config().deployment());
        audit = ServiceLauncher.start(Service.AUDIT_SERVICE, changed, clock);
        publishCall(clock.instant(), "today");

        arrived("/hidden", "outage-39");
        assertThat(accepted.stream()
                        .filter(request -> request.uri().getPath().equals("/hidden"))
                        .flatMap(request -> request.json().findValuesAsText("detail").stream())
                        .filter(detail -> detail.startsWith("outage-")))
                .isEqualTo(IntStream.range(0, 40).mapToObj(n -> "outage-" + n).toList());
        soon(() -> sink("siem").path("state").asText() + " " + sink("siem").path("waiting"), "ok 0");
        arrived("/new", "today");
        arrived("/backfilled", "today");
        assertThat(bodies("/new")).doesNotContain("yesterday");
        assertThat(bodies("/backfilled")).contains("yesterday");
    }

    @Test
    void anEventThatIsAlwaysRefusedIsSkippedAndCounted() throws Exception {
        String poison = event("key.rotated", "keyway", "poison");
        publish(KafkaTopics.AUTH_EVENTS, List.of("no event", poison, event("key.rotated", "keyway", "behind it")));

        arrived("/hidden", "behind it");
        soon(() -> "refused " + sink("siem").path("refused"), "refused 1");
        assertThat(log)
                .anyMatch(line -> line.contains("The sink siem skips the event "
                        + TestRequest.parse(poison).get("id").asText()));
    }

    @Test
    void eventsThatExpireDuringAnOutageAreCountedAndDeliveryGoesOn() throws Exception {
        soon(() -> sink("siem").path("state").asText(), "ok");
        long expired = sink("siem").path("expired").asLong() + 2;
        siemStatus = 503;
        publish(KafkaTopics.CALL_EVENTS, List.of(event("rule.matched", "a", "old"), event("rule.matched", "a", "old")));
        soon(() -> sink("siem").path("state").asText(), "failing");
        expireCalls();
        soon(() -> "expired " + sink("siem").path("expired"), "expired " + expired);
        siemStatus = 200;
        publish(KafkaTopics.CALL_EVENTS, List.of(event("rule.matched", "a", "after the gap")));

        arrived("/hidden", "after the gap");
        assertThat(portal("/portal/admin/sinks").text()).contains(expired + " events expired in Kafka");
    }

    @Test
    void aSinkWhoseOffsetsKafkaHasDroppedRepeatsNothingAndCountsWhatExpired() throws Exception {
        publish(KafkaTopics.AUTH_EVENTS, List.of(event("key.rotated", "keyway", "long ago")));
        arrived("/hidden", "long ago");
        soon(() -> sink("siem").path("state").asText() + " " + sink("siem").path("waiting"), "ok 0");
        long expired = sink("siem").path("expired").asLong() + 1;
        audit.close();
        try (Admin admin = kafkaAdmin()) {
            await().atMost(Duration.ofMinutes(1))
                    .ignoreExceptions()
                    .untilAsserted(() -> admin.deleteConsumerGroups(List.of("keyway-sink-siem"))
                            .all()
                            .get());
        }
        publish(KafkaTopics.CALL_EVENTS, List.of(event("rule.matched", "a", "never read")));
        expireCalls();
        publish(KafkaTopics.AUTH_EVENTS, List.of(event("key.rotated", "keyway", "meanwhile")));
        audit = ServiceLauncher.start(Service.AUDIT_SERVICE, keyway.config(), clock);

        arrived("/hidden", "meanwhile");
        assertThat(bodies("/hidden")).containsOnlyOnce("long ago");
        soon(() -> "expired " + sink("siem").path("expired"), "expired " + expired);
    }

    @Test
    void aRefusedEventWaitsUncommittedWhileTheReceiverTakesNothingNew() throws Exception {
        soon(() -> sink("siem").path("state").asText() + " " + sink("siem").path("waiting"), "ok 0");
        siemStatus = 422;
        publish(KafkaTopics.AUTH_EVENTS, List.of(event("key.rotated", "keyway", "new schema")));
        soon(() -> sink("siem").path("state").asText() + " " + sink("siem").path("waiting"), "failing 1");
        siemStatus = 200;

        arrived("/hidden", "new schema");
        soon(() -> sink("siem").path("state").asText() + " " + sink("siem").path("waiting"), "ok 0");
    }

    @Test
    void aFailingSinkShowsEverywhereAndItsSecretsNowhere() throws Exception {
        siemStatus = 401;
        publish(KafkaTopics.AUTH_EVENTS, List.of(event("key.rotated", "keyway", "unauthorized")));
        soon(() -> sink("siem").path("problem").asText(), "HTTP 401. Check the sink's token");
        soon(() -> sink("dead").path("problem").asText(), "No reply from the receiver");
        String metrics = soon(
                () -> TestRequest.get(keyway.config()
                                        .deployment()
                                        .of(Service.AUDIT_SERVICE)
                                        .url() + "/metrics")
                        .send()
                        .body(),
                "keyway_audit_sink_failing{sink=\"dead\"} 1");
        String page = portal("/portal/admin/sinks").body();

        assertThat(metrics).containsPattern("keyway_audit_sink_lag\\{sink=\"dead\"} ([1-9]|NaN)");
        assertThat(portal("/portal/admin").text()).contains("began to fail", "HTTP 401");
        assertThat(page).contains("began to fail", "HTTP 401");
        assertThat(sink("dead").path("failing_since").asText()).isNotEmpty();
        assertThat(String.join("\n", log)).contains("The sink dead fails");
        assertThat(List.of(page, metrics, api("sinks").body(), api("events").body(), String.join("\n", log)))
                .allSatisfy(text ->
                        assertThat(text.replaceAll("(type=\"|aria-)hidden", "")).doesNotContain("hidden", "localhost"));
        siemStatus = 200;
        arrived("/hidden", "unauthorized");
    }

    private Admin kafkaAdmin() {
        return Admin.create(
                Map.of("bootstrap.servers", keyway.config().deployment().kafka().bootstrapServers()));
    }

    private void expireCalls() throws Exception {
        try (Admin admin = kafkaAdmin()) {
            for (int partition = 0; partition < 3; partition++) {
                admin.deleteRecords(Map.of(
                                new TopicPartition(KafkaTopics.CALL_EVENTS, partition),
                                RecordsToDelete.beforeOffset(-1)))
                        .all()
                        .get();
            }
        }
    }

    private SampleResponse accept(SampleRequest request) {
        accepted.add(request);
        return SampleResponse.empty(204);
    }

    private String bodies(String path) {
        return accepted.stream()
                .filter(request -> request.uri().getPath().equals(path))
                .map(SampleRequest::body)
                .toList()
                .toString();
    }

    private SampleRequest arrived(String path, String text) {
        soon(() -> bodies(path), text);
        return accepted.stream()
                .filter(request ->
                        request.uri().getPath().equals(path) && request.body().contains(text))
                .findFirst()
                .orElseThrow();
    }

    private static String soon(Callable<String> text, String part) {
        return await().atMost(Duration.ofSeconds(40)).until(text, found -> found.contains(part));
    }

    private List<String> numbered(int from, int to) {
        return IntStream.range(from, to)
                .mapToObj(n -> event("key.rotated", "keyway", "outage-" + n))
                .toList();
    }

    private String event(String type, String actor, String detail) {
        return """
            {"specversion": "1.0", "id": "%s", "source": "/keyway/token-vault", "type": "dev.keyway.%s", "time": "%s", \
            "datacontenttype": "application/json", "data": {"actor": "%s", "trigger": "admin", "request_id": "r", "detail": "%s"}}\
            """.formatted(UUID.randomUUID(), type, Instant.now(clock), actor, detail);
    }

    private void publish(String topic, List<String> records) throws Exception {
        keyway.context(Service.TOKEN_VAULT)
                .getBean(KafkaPublisher.class)
                .publish(records.stream()
                        .map(text -> new KafkaMessage(topic, "key", text))
                        .toList());
    }

    /** To a partition that nothing else uses, so that its records are in the order of their times. */
    private void publishCall(Instant time, String detail) throws Exception {
        try (KafkaProducer<String, String> producer = new KafkaProducer<>(
                Map.of("bootstrap.servers", keyway.config().deployment().kafka().bootstrapServers()),
                new StringSerializer(),
                new StringSerializer())) {
            producer.send(new ProducerRecord<>(
                            KafkaTopics.CALL_EVENTS, 0, time.toEpochMilli(), "", event("rule.matched", "a", detail)))
                    .get();
        }
    }

    private JsonNode sink(String name) {
        JsonNode items = api("sinks").json().path("items");
        return items.valueStream()
                .filter(sink -> sink.get("name").asText().equals(name))
                .findFirst()
                .orElse(items);
    }

    private TestResponse api(String path) {
        return TestRequest.get(origin + "/api/v1/admin/" + path).bearer(API_KEY).send();
    }

    private TestResponse portal(String path) {
        return new TextBrowser(SampleProvider.ADMIN).open(origin + path);
    }
}
