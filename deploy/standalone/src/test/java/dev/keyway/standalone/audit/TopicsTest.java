package dev.keyway.standalone.audit;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.keyway.contracts.event.EventType;
import dev.keyway.contracts.event.KafkaTopics;
import dev.keyway.standalone.support.EventContract;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TestServers;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.config.ConfigResource;
import org.junit.jupiter.api.Test;

/** The topics as a contract. {@link EventContract} checks each record, after every class of tests. */
class TopicsTest extends McpStack {
    @Test
    void theTopicsAreAsTheAsyncApiDocumentSays() throws Exception {
        try (Admin admin =
                Admin.create(Map.of("bootstrap.servers", TestServers.shared().bootstrapServers()))) {
            assertThat(EventContract.ASYNC_API.get("channels").findValuesAsText("address"))
                    .containsExactlyInAnyOrderElementsOf(admin.listTopics().names().get().stream()
                            .filter(name -> !name.equals(KafkaTopics.INVALIDATIONS))
                            .toList());
            for (JsonNode channel : EventContract.ASYNC_API.get("channels")) {
                String name = channel.get("address").asText();
                ConfigResource topic = new ConfigResource(ConfigResource.Type.TOPIC, name);
                assertThat(admin.describeTopics(List.of(name))
                                .allTopicNames()
                                .get()
                                .get(name)
                                .partitions())
                        .hasSize(channel.at("/bindings/kafka/partitions").asInt());
                assertThat(admin.describeConfigs(List.of(topic))
                                .all()
                                .get()
                                .get(topic)
                                .get("retention.ms")
                                .value())
                        .isEqualTo(channel.at("/bindings/kafka/topicConfiguration/retention.ms")
                                .asText());
            }
        }
    }

    @Test
    void theSchemaHasEveryTypeAndRefusesAnEventThatLacksSomething() {
        assertThat(EventContract.types())
                .containsExactlyInAnyOrderElementsOf(
                        Stream.of(EventType.values()).map(EventType::type).toList());
        signedIn("open");
        event("token.issued");
        JsonNode event = events("type=token.issued&subject=" + subject(browser)).get(0);
        assertThat(EventContract.faults(event)).isEmpty();

        ((ObjectNode) event.get("data")).put("token", "x").remove("grant");

        assertThat(EventContract.faults(event)).hasSize(2);
    }

    @Test
    void aCredentialsWholeLifeIsOneQuery() {
        String name = connection("'mode': 'user-oauth'");
        signedIn(name);
        String whose = "?subject=" + subject(browser);
        admin("POST", "connections/" + name + "/oauth/refresh" + whose, "");
        TestResponse deleted = admin("DELETE", "connections/" + name + "/oauth/token" + whose, "");

        String query = "connection=" + name + "&subject=" + subject(browser) + "&type=credential.*";
        await().atMost(SOON)
                .untilAsserted(() -> assertThat(events(query))
                        .extracting(event -> event.get("type").asText().replace("dev.keyway.credential.", "") + " "
                                + event.at("/data/actor").asText() + " "
                                + event.at("/data/trigger").asText())
                        .containsExactlyInAnyOrder(
                                "connected " + subject(browser) + " request",
                                "refreshed api-key admin",
                                "rotated api-key admin",
                                "deleted api-key admin"));
        assertThat(events("request_id=" + deleted.header("X-Request-Id")))
                .singleElement()
                .isEqualTo(events(query).get(3));
    }

    @Test
    void anAdminsChangeSaysWhatChangedAndMasksSecrets() {
        String name =
                connection(UPSTREAM.origin() + "/open?key=hush1", "'mode': 'headers', 'headers': {'X-Key': 'hush2'}");
        put(
                "connections/" + name,
                "{'url': '" + UPSTREAM.origin()
                        + "/open?key=hush1', 'pinning': 'block', 'auth': {'mode': 'headers', 'headers': {'X-Key': 'hush3'}}}");
        route(name, ", 'hide': '*__x'");
        String client = admin(
                        "POST",
                        "clients",
                        "{'client_id': '" + name
                                + "', 'grant_types': 'client_credentials', 'client_secret': 'hush4-0123456789abcdef', 'routes': 'open'}")
                .at("/client_id");
        admin("DELETE", "clients/" + client, "");

        await().atMost(SOON)
                .untilAsserted(() -> assertThat(Stream.of("route=" + name, "client=" + client, "connection=" + name)
                                .map(query -> events(query).size()))
                        .containsExactly(2, 2, 2));
        assertThat(changes("connection=" + name, 0))
                .contains(
                        "url: → " + UPSTREAM.origin() + "/open?[secret]",
                        "auth.mode: → headers",
                        "auth.headers: → [secret]");
        assertThat(changes("connection=" + name, 1))
                .containsExactly("pinning: → block", "auth.headers: [secret] → [secret]");
        assertThat(changes("route=" + name, 1)).containsExactly("hide: → [\"*__x\"]");
        assertThat(changes("client=" + client, 0))
                .contains("client_secret: → [secret]", "grant_types: → [\"client_credentials\"]");
        assertThat(changes("client=" + client, 1)).contains("grant_types: [\"client_credentials\"] →");
        assertThat(events("type=catalog.*,client.*").toString()).doesNotContain("hush1", "hush2", "hush3", "hush4");
    }

    @Test
    void aCallsTimeIsSplitBetweenGatewayAndUpstreamAndRolledUp() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.OLDER);
        upstream.on("tools/call", (params, say) -> {
            Thread.sleep(100);
            return "'result': {}";
        });
        String name = relay(upstream, "");
        route(name, ", 'hide': '*__no'");
        McpTestClient talk = talk(name, McpTestClient.Era.OLDER);
        Stream.of("t", "t", "no").forEach(talk::call);
        eventually(() -> events("route=" + name + "&type=call.*").size() == 5);

        JsonNode rows =
                admin("calls?step=day&by=connection,tool&route=" + name).json().get("items");

        assertThat(rows.valueStream()
                        .collect(Collectors.groupingBy(
                                row -> row.path("tool").asText() + " "
                                        + row.get("outcome").asText(),
                                Collectors.summingInt(row -> row.get("calls").asInt()))))
                .isEqualTo(Map.of(" answered", 2, "t answered", 2, "no denied", 1));
        List<JsonNode> calls = events("route=" + name + "&type=call.completed").stream()
                .map(event -> event.at("/data/call"))
                .filter(call -> call.has("name"))
                .toList();
        List<JsonNode> own = rows.valueStream()
                .filter(row -> row.path("tool").asText().equals("t"))
                .toList();
        assertThat(sum(own, "/upstream/total_micros"))
                .isGreaterThanOrEqualTo(200_000)
                .isEqualTo(sum(calls, "/upstream_micros"));
        assertThat(sum(own, "/gateway/total_micros"))
                .isPositive()
                .isEqualTo(sum(calls, "/duration_micros") - sum(calls, "/upstream_micros"));
    }

    private static long sum(List<JsonNode> nodes, String pointer) {
        return nodes.stream().mapToLong(node -> node.at(pointer).asLong()).sum();
    }

    private static List<String> changes(String query, int index) {
        return events(query)
                .get(index)
                .at("/data/changes")
                .valueStream()
                .map(change -> (change.get("key").asText() + ": "
                                + change.path("before").asText() + " → "
                                + change.path("after").asText())
                        .replace("  ", " ")
                        .strip())
                .toList();
    }
}
