package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedIdp;
import dev.keyway.testkit.TestDatabase;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestServers;
import dev.keyway.testkit.TextBrowser;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** No acknowledged action is lost or doubled, whatever happens to the broker and to the processes on both sides of it. */
@Timeout(900)
class AuditFaultsSuite {
    private static final int PEOPLE = 1000;
    private static final List<String> ACTIONS =
            List.of("login.succeeded", "consent.granted", "token.issued", "token.refreshed", "grant.revoked");

    private final ScriptedIdp idp = new ScriptedIdp(Clock.systemUTC());
    private SeparateServices keyway;

    @AfterEach
    void stop() {
        keyway.close();
        idp.close();
    }

    @Test
    void eachAcknowledgedActionIsInTheHistoryExactlyOnce(@TempDir Path folder) throws Exception {
        keyway = new SeparateServices(folder, """
                identity: {issuer: "%s", client_id: keyway}
                limits: {sign_ins_per_minute: 1000000}
                connections: [{name: open, url: "%1$s/mcp", auth: {mode: none}}]
                routes: [{slug: open, connection: open}]
                """.formatted(idp.issuer()));
        for (String service : List.of("token-vault", "admin-api", "upstream-connector", "proxy")) {
            keyway.start(service);
        }
        KeywayProcess authServer = keyway.start("auth-server");
        KeywayProcess audit = keyway.start("audit-service");
        keyway.awaitHealthy();
        ManualMcpClient registered = new ManualMcpClient(keyway.origin(), "open");
        Map<String, String> key = Map.of("KEYWAY_API_KEY", AdminApiCaller.API_KEY, "KEYWAY_URL", keyway.origin());
        try (KeywayProcess tail = KeywayProcess.keyway(
                        key, "audit", "tail", "--type", "grant.revoked", "--where", "client=" + registered.id())
                .printed("Waiting")) {
            AutoCloseable outage = TestServers.shared().kafkaOutage();
            try (outage) {
                actAsEveryone(registered.id());
                assertThat(metric("auth-server", "keyway_outbox_messages"))
                        .isGreaterThanOrEqualTo((double) PEOPLE * ACTIONS.size());
                assertThat(metric("auth-server", "keyway_outbox_age_seconds")).isGreaterThan(1);
                assertThat(KeywayProcess.keyway(key, "audit", "verify").exitCode())
                        .as("no verdict without the checkpoints")
                        .isEqualTo(3);
                authServer.kill();
                audit.kill();
            }

            // Both are killed once more in the middle of catching up, so that records are sent and read twice.
            TestDatabase outbox = TestServers.shared().database("keyway_auth_server");
            TestDatabase history = TestServers.shared().database("keyway_audit_service");
            killOnceItMoves(keyway.start("auth-server"), () -> outbox.sql("SELECT count(*) FROM outbox"));
            keyway.start("auth-server");
            await().atMost(Duration.ofMinutes(2))
                    .until(() -> outbox.sql("SELECT 1 FROM outbox").isEmpty());
            killOnceItMoves(keyway.start("audit-service"), () -> history.sql("SELECT count(*) FROM auth_event"));
            keyway.start("audit-service");
            keyway.start("audit-service", Map.of("audit-service", TestPorts.next()), "");
            await().atMost(Duration.ofMinutes(2))
                    .ignoreExceptions()
                    .until(() ->
                            metric("audit-service", "keyway_audit_consumer_lag{topic=\"keyway.auth-events.v1\"}") == 0);

            await().atMost(Duration.ofMinutes(1))
                    .until(() -> tail.output()
                                    .lines()
                                    .filter(line -> line.contains("grant.revoked"))
                                    .count()
                            == PEOPLE);
        }
        Path file = folder.resolve("events.jsonl");
        assertThat(KeywayProcess.keyway(key, "audit", "export", "--output", file)
                        .exitCode())
                .isZero();
        List<JsonNode> events =
                Files.readAllLines(file).stream().map(TestRequest::parse).toList();
        Set<String> people = events.stream()
                .filter(event -> event.at("/data/identity/issuer").asText().equals(idp.issuer()))
                .map(event -> event.get("subject").asText())
                .collect(Collectors.toSet());
        assertThat(events.stream()
                        .filter(event -> people.contains(event.path("subject").asText()))
                        .collect(Collectors.groupingBy(
                                event -> event.get("subject"),
                                Collectors.mapping(
                                        event -> event.get("type").asText().replace("dev.keyway.", ""),
                                        Collectors.toList()))))
                .hasSize(PEOPLE)
                .allSatisfy((subject, types) -> assertThat(types).isEqualTo(ACTIONS));
        assertVerdict(KeywayProcess.keyway(key, "audit", "verify"), 0, "The history is intact");

        TestDatabase history = TestServers.shared().database("keyway_audit_service");
        String id = events.get(events.size() - 1).get("id").asText();
        history.sql("UPDATE auth_event SET type = type || '.' WHERE id = ?::uuid", id);
        assertVerdict(KeywayProcess.keyway(key, "audit", "verify"), 1, id);
        history.sql("UPDATE auth_event SET type = rtrim(type, '.') WHERE id = ?::uuid", id);
    }

    private void actAsEveryone(String client) throws InterruptedException {
        ExecutorService threads = Executors.newFixedThreadPool(4);
        try {
            Callable<Integer> person = () -> {
                ManualMcpClient own =
                        new ManualMcpClient(keyway.origin(), "open", client).signIn(TextBrowser.ofSomeone(), "approve");
                assertThat(own.refresh(own.refreshToken()).status()).isEqualTo(200);
                return own.revoke(own.refreshToken()).status();
            };
            assertThat(threads.invokeAll(Collections.nCopies(PEOPLE, person)))
                    .allSatisfy(done -> assertThat(done.get()).isEqualTo(200));
        } finally {
            threads.shutdownNow();
        }
    }

    private static void killOnceItMoves(KeywayProcess process, Supplier<List<String>> progress) {
        List<String> before = progress.get();
        await().atMost(Duration.ofMinutes(2))
                .pollInterval(Duration.ofMillis(20))
                .until(() -> !progress.get().equals(before));
        process.kill();
    }

    private double metric(String service, String name) {
        return Double.parseDouble(TestRequest.get(keyway.url(service) + "/metrics")
                .send()
                .body()
                .lines()
                .filter(line -> line.startsWith(name + " "))
                .findFirst()
                .orElseThrow()
                .substring(name.length()));
    }

    private static void assertVerdict(KeywayProcess verify, int exitCode, String words) {
        assertThat(verify.exitCode()).as(verify.output()).isEqualTo(exitCode);
        assertThat(verify.output()).contains(words);
    }
}
