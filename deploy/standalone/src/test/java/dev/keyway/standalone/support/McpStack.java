package dev.keyway.standalone.support;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.config.DeploymentSettings;
import dev.keyway.config.KeywayConfig;
import dev.keyway.config.ListenAddress;
import dev.keyway.contracts.Service;
import dev.keyway.runtime.launch.ServiceLauncher;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import io.micronaut.context.ApplicationContext;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.Timeout.ThreadMode;

/** For tests of the data path: scripted MCP servers behind connections, routes and personas that last for one test. */
@Timeout(value = 60, threadMode = ThreadMode.SEPARATE_THREAD)
public abstract class McpStack extends SharedStack {
    public static final String LIST_CHANGED = "notifications/tools/list_changed";

    private final Deque<String> entries = new ArrayDeque<>();
    private final List<ScriptedMcp> upstreams = new ArrayList<>();

    @AfterEach
    void removeEntries() {
        boolean hadPolicy = entries.stream().anyMatch(path -> path.startsWith("personas") || path.startsWith("rules"));
        entries.forEach(path -> admin("DELETE", path, ""));
        upstreams.forEach(ScriptedMcp::close);
        if (hadPolicy) {
            awaitCatalog();
        }
    }

    public ScriptedMcp upstream(ScriptedMcp.Era era, String... tools) {
        upstreams.add(new ScriptedMcp(era, tools));
        return upstreams.get(upstreams.size() - 1);
    }

    /** Adds a connection without a credential, and a relay route of its name. The settings are further members, each after a comma. */
    public String relay(ScriptedMcp upstream, String settings) {
        return add(
                "connections",
                "name",
                "'route': true, 'url': '" + upstream.url() + "', 'auth': {'mode': 'none'}" + settings);
    }

    public String aggregate(String settings, String... connections) {
        return add(
                "routes",
                "slug",
                "'connections': "
                        + Stream.of(connections).map(name -> "'" + name + "'").toList() + settings);
    }

    public String persona(String members) {
        return add("personas", "name", members);
    }

    public String rule(String members) {
        return add("rules", "name", members);
    }

    /** Gives a relay route further settings. */
    public static void route(String slug, String settings) {
        put("routes/" + slug, "{'connection': '" + slug + "'" + settings + "}");
    }

    public static void put(String path, String body) {
        TestResponse changed = admin("PUT", path, body);
        assertThat(changed.status()).as(changed.body()).isEqualTo(200);
        awaitCatalog();
    }

    /** A client that has begun, and can answer a server's questions. */
    public McpTestClient talk(String slug, McpTestClient.Era era) {
        return talk(browser, slug, era);
    }

    public static McpTestClient talk(TextBrowser person, String slug, McpTestClient.Era era) {
        McpTestClient talk = new McpTestClient(client(slug).signIn(person, "later"), era, McpTestClient.CAN_ANSWER);
        talk.begin();
        return talk;
    }

    public static void assertError(JsonNode response, int code, String... words) {
        assertThat(response.at("/error/code").asInt()).as(response.toString()).isEqualTo(code);
        assertThat(response.at("/error/message").asText()).contains(words);
    }

    public static void eventually(Callable<Boolean> condition) {
        await().atMost(SOON)
                .pollDelay(Duration.ZERO)
                .pollInterval(Duration.ofMillis(20))
                .until(condition);
    }

    public String add(String kind, String key, String members) {
        return add(kind, key, kind.substring(0, 1), members);
    }

    public String add(String kind, String key, String prefix, String members) {
        String name = prefix + UUID.randomUUID().toString().substring(0, 8);
        TestResponse created = admin("POST", kind, "{'" + key + "': '" + name + "', " + members + "}");
        assertThat(created.status()).as(created.body()).isEqualTo(201);
        entries.push(kind + "/" + name);
        awaitCatalog();
        return name;
    }

    /** A further replica, with this public port. */
    public static ApplicationContext startProxy(int port) {
        KeywayConfig config = KEYWAY.config();
        DeploymentSettings first = config.deployment();
        DeploymentSettings.Workload proxy = first.of(Service.PROXY);
        Map<Service, DeploymentSettings.Workload> services = new HashMap<>(first.services());
        services.put(
                Service.PROXY,
                new DeploymentSettings.Workload(
                        new ListenAddress("127.0.0.1", TestPorts.next()),
                        null,
                        proxy.credential(),
                        proxy.credentialHashes(),
                        null));
        return ServiceLauncher.start(
                Service.PROXY,
                config.deployed(
                        new ListenAddress("127.0.0.1", port),
                        new DeploymentSettings(
                                null,
                                first.kafka(),
                                null,
                                null,
                                null,
                                first.sealingKey(),
                                first.spool().resolveSibling("spool-" + port),
                                null,
                                services)),
                CLOCK);
    }
}
