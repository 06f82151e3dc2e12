package dev.keyway.standalone.audit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.event.KafkaTopics;
import dev.keyway.runtime.kafka.KafkaMessage;
import dev.keyway.runtime.kafka.KafkaPublisher;
import dev.keyway.standalone.support.EventContract;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.Concurrently;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TestServers;
import dev.keyway.testkit.TopicDump;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Every step reaches the topics and the history, once. */
class AuditTest extends SharedStack {
    @Test
    void eachStepOfTheMainJobIsInTheHistory() {
        ManualMcpClient client = signedIn("notes");
        TestResponse call = client.post(
                        "tools/call", "{\"name\":\"whoami\",\"arguments\":{\"text\":\"private words\"}}")
                .header("X-Forwarded-For", "192.0.2.1, 198.51.100.7")
                .send();
        client.refresh(client.refreshToken());
        client.revoke(client.refreshToken());

        await().atMost(SOON)
                .untilAsserted(() -> assertThat(events("subject=" + subject(browser)))
                        .extracting(event -> event.get("type").asText().replace("dev.keyway.", ""))
                        .containsExactlyInAnyOrder(
                                "login.succeeded",
                                "consent.granted",
                                "credential.connected",
                                "token.issued",
                                "call.completed",
                                "token.refreshed",
                                "grant.revoked"));
        assertThat(events("type=dev.keyway.client.registered").toString()).contains(client.id());
        String added = connection("'mode': 'none'");
        await().atMost(SOON)
                .until(() -> events("type=catalog.changed&connection=" + added).size() == 1);

        JsonNode data = event("call.completed");
        assertThat(Stream.of(
                                "/actor",
                                "/client",
                                "/route",
                                "/connection",
                                "/trigger",
                                "/request_id",
                                "/source_address",
                                "/call/method",
                                "/call/name",
                                "/call/status")
                        .map(at -> data.at(at).asText()))
                .containsExactly(
                        subject(browser),
                        client.id(),
                        "notes",
                        "notes",
                        "request",
                        call.header("X-Request-Id"),
                        "198.51.100.7",
                        "tools/call",
                        "whoami",
                        "200");
        assertThat(data.get("grant")).isEqualTo(event("consent.granted").get("grant"));
        assertThat(data.toString()).doesNotContain("private words");
    }

    @Test
    void theTopicsCarryStructuredCloudEventsInOrderForEachSubject() {
        ManualMcpClient client = signedIn("open");
        client.revoke(client.refreshToken());
        event("grant.revoked");

        List<ConsumerRecord<String, String>> records =
                TopicDump.read(TestServers.shared().bootstrapServers(), "keyway.auth-events.v1"::equals).stream()
                        .filter(record -> subject(browser).equals(record.key()))
                        .toList();
        assertThat(records)
                .extracting(
                        record -> TestRequest.parse(record.value()).get("type").asText())
                .containsExactly(
                        "dev.keyway.login.succeeded",
                        "dev.keyway.consent.granted",
                        "dev.keyway.token.issued",
                        "dev.keyway.grant.revoked");
        assertThat(records.get(0).headers().lastHeader("content-type").value())
                .asString(UTF_8)
                .isEqualTo("application/cloudevents+json");
        JsonNode event = TestRequest.parse(records.get(0).value());
        assertThat(event.get("specversion").asText()).isEqualTo("1.0");
        assertThat(event.get("source").asText()).isEqualTo("/keyway/auth-server");
        assertThat(Instant.parse(event.get("time").asText())).isBefore(CLOCK.instant());
    }

    @Test
    void aBrokersOutageBlocksNobodyAndLosesNothing() throws Exception {
        AutoCloseable outage = TestServers.shared().kafkaOutage();
        try (outage) {
            ManualMcpClient client = signedIn("notes");
            assertThat(Concurrently.run(5, client::upstreamAccount)).hasSize(5);
            Path spool = KEYWAY.config().deployment().spool();
            await().atMost(SOON).until(() -> spool.toFile().list((folder, name) -> name.endsWith(".jsonl")).length > 0);
        }
        await().atMost(Duration.ofSeconds(90))
                .untilAsserted(
                        () -> assertThat(events("subject=" + subject(browser))).hasSize(4 + 5));

        // The other tests rely on invalidations, so this one ends only when they flow again.
        ManualMcpClient client = signedIn("open");
        client.whoami();
        client.revoke(client.accessToken());
        await().atMost(Duration.ofSeconds(60)).until(() -> client.whoami().status() == 401);
    }

    @Test
    void aSecondDeliveryIsIgnoredAndAnUnreadableRecordBlocksNothing() throws Exception {
        ManualMcpClient client = signedIn("open");
        event("token.issued");
        String key = subject(browser);
        String again = events("type=token.issued&subject=" + key).get(0).toString();
        String unstorable = again.replace(key, "\\u0000");
        EventContract.PLANTED.addAll(List.of("not json", "{}", unstorable));
        KEYWAY.context(Service.AUTH_SERVER)
                .getBean(KafkaPublisher.class)
                .publish(Stream.of(again, "not json", "{}", unstorable)
                        .map(value -> new KafkaMessage(KafkaTopics.AUTH_EVENTS, key, value))
                        .toList());
        client.refresh(client.refreshToken());

        event("token.refreshed");
        assertThat(events("type=token.issued&subject=" + key)).hasSize(1);
        await().atMost(SOON)
                .untilAsserted(() -> assertThat(TopicDump.read(
                                TestServers.shared().bootstrapServers(), KafkaTopics.DEAD_LETTERS::equals))
                        .extracting(ConsumerRecord::value)
                        .contains("not json", "{}", unstorable));
    }

    @Test
    void pagesRunFromNewestToOldestWithoutGapsOrRepeats() {
        ManualMcpClient client = signedIn("open");
        Concurrently.run(4, client::whoami);
        String mine = "subject=" + subject(browser);
        List<JsonNode> all = await().atMost(SOON).until(() -> events(mine), found -> found.size() == 7);

        List<JsonNode> paged = new ArrayList<>();
        JsonNode page = admin("events?limit=3&" + mine).json();
        for (;
                !page.get("next_cursor").isNull();
                page = admin("events?limit=3&" + mine + "&cursor="
                                + page.get("next_cursor").asText())
                        .json()) {
            page.get("items").forEach(event -> paged.add(0, event));
        }
        page.get("items").forEach(event -> paged.add(0, event));
        assertThat(paged)
                .isEqualTo(all)
                .extracting(event -> Instant.parse(event.get("time").asText()))
                .isSorted();

        String middle = all.get(2).get("time").asText();
        assertThat(events(mine + "&since=" + middle)).isEqualTo(all.subList(2, 7));
        assertThat(events(mine + "&until=" + middle)).isEqualTo(all.subList(0, 2));
        assertThat(events(mine + "&connection=open")).hasSize(4);
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "since=yesterday",
                "until=%2B999999999-01-01T00:00:00Z",
                "cursor=abc",
                "limit=0",
                "limit=1001",
                "type=token.minted",
                "subjekt=x",
                "subject=%00"
            })
    void aBadFilterIsNamed(String query) {
        TestResponse answer = admin("events?" + query);
        assertThat(answer.status()).isEqualTo(400);
        assertThat(answer.header("Content-Type")).isEqualTo("application/problem+json");
        assertThat(answer.at("/detail")).contains(query.substring(0, query.indexOf('=')));
    }

    @Test
    void theHistoryNeedsTheApiKey() {
        String url = ORIGIN + "/api/v1/admin/events";
        assertThat(Stream.of(
                                TestRequest.get(url),
                                TestRequest.get(url).bearer("wrong"),
                                TestRequest.get(url).bearer(signedIn("open").accessToken()))
                        .map(TestRequest::send))
                .extracting(TestResponse::status)
                .containsOnly(401);
    }
}
