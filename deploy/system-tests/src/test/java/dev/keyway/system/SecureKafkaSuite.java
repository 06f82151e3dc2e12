package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.embedded.KafkaBroker;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedIdp;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TextBrowser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.acl.AccessControlEntry;
import org.apache.kafka.common.acl.AclBinding;
import org.apache.kafka.common.acl.AclOperation;
import org.apache.kafka.common.acl.AclPermissionType;
import org.apache.kafka.common.resource.PatternType;
import org.apache.kafka.common.resource.ResourcePattern;
import org.apache.kafka.common.resource.ResourceType;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A broker as a platform team runs it: TLS, SASL, and topics that Keyway may use but not create. */
@Timeout(300)
class SecureKafkaSuite {
    private static final String PASSWORD = "the-stores-password";
    private static final String LOGIN = "org.apache.kafka.common.security.plain.PlainLoginModule required ";
    private static final List<String> TOPICS = Stream.of(
                    "auth-events", "call-events", "audit-checkpoints", "dead-letters", "invalidations")
            .map(name -> "keyway." + name + ".v1")
            .toList();

    private final AdminApiCaller operator = new AdminApiCaller("http://127.0.0.1:" + TestPorts.next());
    private final String secure = "127.0.0.1:" + TestPorts.next();

    @Test
    void eventsFlowToTheHistoryAndToTheExampleConsumer(@TempDir Path folder) throws Exception {
        Path store = keyStore(folder);
        try (ScriptedIdp idp = new ScriptedIdp(Clock.systemUTC());
                KafkaBroker broker = broker(folder, store);
                Admin admin = Admin.create(Map.of("bootstrap.servers", broker.bootstrapServers()))) {
            admin.createTopics(TOPICS.stream()
                            .map(name -> new NewTopic(name, 2, (short) 1))
                            .toList())
                    .all()
                    .get();
            admin.createAcls(List.of(
                            allow("keyway", ResourceType.TOPIC, "keyway.", AclOperation.READ),
                            allow("keyway", ResourceType.TOPIC, "keyway.", AclOperation.WRITE),
                            allow("keyway", ResourceType.GROUP, "keyway-", AclOperation.READ),
                            allow("security", ResourceType.TOPIC, "keyway.auth", AclOperation.READ),
                            allow("security", ResourceType.GROUP, "security", AclOperation.READ)))
                    .all()
                    .get();
            Path properties = Files.writeString(
                    folder.resolve("consumer.properties"),
                    "bootstrap.servers=" + secure + "\ngroup.id=security\n" + settings("security", store, "%s=%s\n"));

            try (KeywayProcess keyway = operator.up(
                            folder, """
                    identity: {issuer: "%s", client_id: keyway}
                    connections: [{name: open, url: "%1$s/mcp", auth: {mode: none}}]
                    routes: [{slug: open, connection: open}]
                    kafka:
                      bootstrap_servers: %s
                      properties:
                    """.formatted(idp.issuer(), secure) + settings("keyway", store, "    %s: '%s'\n"));
                    KeywayProcess consumer = new KeywayProcess(
                            List.of(
                                    Path.of(System.getProperty("java.home"), "bin", "java")
                                            .toString(),
                                    "-cp",
                                    KeywayProcess.ROOT + "/deploy/standalone/target/lib/*",
                                    "dev.keyway.samples.ExampleConsumer",
                                    properties.toString()),
                            Map.of())) {
                ManualMcpClient client =
                        new ManualMcpClient(operator.origin(), "open").signIn(TextBrowser.ofSomeone(), "approve");
                client.whoami();

                await().atMost(Duration.ofSeconds(60)).untilAsserted(() -> {
                    assertThat(operator.call("GET", "events").body())
                            .as(keyway.output())
                            .contains("token.issued", "call.completed");
                    assertThat(consumer.output()).containsOnlyOnce("dev.keyway.token.issued");
                });
                assertThat(operator.call("POST", "audit/verify").at("/intact")).isEqualTo("true");
                assertThat(admin.describeTopics(TOPICS).allTopicNames().get().values())
                        .as("used as they are")
                        .allMatch(topic -> topic.partitions().size() == 2);
                assertThat(keyway.output()).doesNotContain("keyway-password", PASSWORD);
            }
        }
    }

    private KafkaBroker broker(Path folder, Path store) throws IOException {
        return new KafkaBroker(
                folder.resolve("kafka"),
                TestPorts.next(),
                Map.of(
                        "listeners",
                        "SECURE://" + secure,
                        "listener.security.protocol.map",
                        "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SECURE:SASL_SSL",
                        "sasl.enabled.mechanisms",
                        "PLAIN",
                        "listener.name.secure.plain.sasl.jaas.config",
                        LOGIN + "user_keyway=\"keyway-password\" user_security=\"security-password\";",
                        "ssl.keystore.location",
                        store.toString(),
                        "ssl.keystore.password",
                        PASSWORD,
                        "authorizer.class.name",
                        "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
                        "super.users",
                        "User:ANONYMOUS"));
    }

    private static String settings(String user, Path store, String format) {
        return Map.of(
                        "security.protocol",
                        "SASL_SSL",
                        "sasl.mechanism",
                        "PLAIN",
                        "sasl.jaas.config",
                        LOGIN + "username=\"" + user + "\" password=\"" + user + "-password\";",
                        "ssl.truststore.location",
                        store.toString(),
                        "ssl.truststore.password",
                        PASSWORD)
                .entrySet()
                .stream()
                .map(setting -> format.formatted(setting.getKey(), setting.getValue()))
                .collect(Collectors.joining());
    }

    private static AclBinding allow(String user, ResourceType type, String prefix, AclOperation operation) {
        return new AclBinding(
                new ResourcePattern(type, prefix, PatternType.PREFIXED),
                new AccessControlEntry("User:" + user, "*", operation, AclPermissionType.ALLOW));
    }

    private static Path keyStore(Path folder) {
        Path store = folder.resolve("broker.p12");
        KeywayProcess keytool = new KeywayProcess(
                List.of(
                        Path.of(System.getProperty("java.home"), "bin", "keytool")
                                .toString(),
                        "-genkeypair",
                        "-keyalg",
                        "EC",
                        "-dname",
                        "CN=broker",
                        "-ext",
                        "san=ip:127.0.0.1",
                        "-keystore",
                        store.toString(),
                        "-storepass",
                        PASSWORD),
                Map.of());
        assertThat(keytool.exitCode()).as(keytool.output()).isZero();
        return store;
    }
}
