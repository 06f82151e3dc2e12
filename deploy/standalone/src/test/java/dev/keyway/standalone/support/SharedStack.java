package dev.keyway.standalone.support;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.auth.subject.Account;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.catalog.Catalog;
import dev.keyway.contracts.catalog.CatalogClient;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.launch.ConfigFileWatcher;
import dev.keyway.runtime.launch.ShutdownStack;
import dev.keyway.samples.SampleProvider;
import dev.keyway.standalone.DataFolder;
import dev.keyway.standalone.Standalone;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.MovableClock;
import dev.keyway.testkit.ScriptedIdp;
import dev.keyway.testkit.ScriptedProvider;
import dev.keyway.testkit.ScriptedServer;
import dev.keyway.testkit.ScriptedUpstream;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TestServers;
import dev.keyway.testkit.TextBrowser;
import dev.keyway.testkit.TopicDump;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** One whole Keyway for all the tests of this JVM, on outside PostgreSQL and Kafka, with a clock that they can move. */
public abstract class SharedStack {
    public static final String API_KEY = "test-api-key-0123456789";
    public static final String AUDITOR_KEY = "test-auditor-key-0123456789";
    public static final String STATIC_KEY = "static-upstream-key-42";
    public static final String CLIENT = "'client_id': '" + ScriptedProvider.CLIENT_ID + "', 'client_secret': '"
            + ScriptedProvider.CLIENT_SECRET + "'";
    public static final String DETAILS = "/result/_meta/dev.keyway~1connect";
    public static final Duration SOON = Duration.ofSeconds(30);

    public static final MovableClock CLOCK = new MovableClock();
    public static final ScriptedIdp IDP = new ScriptedIdp(CLOCK);
    public static final ScriptedProvider PROVIDER = new ScriptedProvider(CLOCK);
    public static final ScriptedUpstream UPSTREAM = new ScriptedUpstream(PROVIDER);
    public static final int PORT = TestPorts.next();
    public static final String ORIGIN = "http://127.0.0.1:" + PORT;
    public static final String EXTRA_ORIGIN = "http://localhost:" + PORT;
    public static final Path CONFIG_FILE = writeConfig();

    /** It is not started: a test that edits the file has it look. */
    public static final ConfigFileWatcher WATCHER = new ConfigFileWatcher(CONFIG_FILE, Map.of(), null);

    public static final Standalone KEYWAY =
            Standalone.start(new ShutdownStack(), WATCHER, DataFolder.open(CONFIG_FILE.getParent()), CLOCK);
    private static final EventContract CONTRACT = new EventContract();

    public final TextBrowser browser = TextBrowser.ofSomeone();
    private final List<String> added = new ArrayList<>();

    private static Path writeConfig() {
        try {
            Path folder = Files.createTempDirectory(Path.of("target"), "stack");
            return Files.writeString(
                    folder.resolve("keyway.yaml"),
                    TestServers.shared().yaml()
                            + """
                            public_url: %s
                            allowed_origins: ["https://inspector.example"]
                            trusted_proxies: [127.0.0.1]
                            extra_origins: ["http://localhost:%7$s", "https://mcp.example.com"]
                            egress: {allow: [127.0.0.1], allow_for_clients: [127.0.0.1]}
                            identity: {issuer: "%s", client_id: keyway, graph_url: "%2$s/graph", max_unchecked_age: 7d}
                            admin: {api_key: %s, groups: platform-admins, try_tools: true, auditor_groups: security, auditor_api_key: %8$s}
                            outbound: {timeout: 3s, discovery_ttl: 0s, dcr: {client_name: "Gateway for {connection}", default_scopes: basic}}
                            limits: {mcp_request: 2MiB, upstream_message: 4MiB}
                            registry: {enabled: true}
                            connections:
                              - {name: notes, url: "%4$s/mcp", auth: {mode: user-oauth, auto_refresh: false}}
                              - {name: open, url: "%4$s/open", auth: {mode: none}}
                              - {name: keyed, url: "%4$s/open", auth: {mode: headers, headers: {X-Api-Key: %5$s}}}
                              - {name: down, url: "http://127.0.0.1:%6$s/mcp", auth: {mode: none}}
                            routes:
                              - {slug: notes, connection: notes}
                              - {slug: open, connection: open}
                              - {slug: keyed, connection: keyed}
                              - {slug: down, connection: down}
                            """.formatted(
                                            ORIGIN,
                                            IDP.issuer(),
                                            API_KEY,
                                            UPSTREAM.origin(),
                                            STATIC_KEY,
                                            TestPorts.next(),
                                            PORT,
                                            AUDITOR_KEY));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Every table of every service, and every topic. */
    public static String allThatIsStored() {
        return Stream.concat(
                        Stream.of(Service.values())
                                .filter(Service::hasDatabase)
                                .map(service -> TestServers.shared()
                                        .database(service.databaseName())
                                        .dump()),
                        TopicDump.read(TestServers.shared().bootstrapServers(), topic -> topic.startsWith("keyway."))
                                .stream()
                                .map(record -> record.value()))
                .collect(Collectors.joining("\n"));
    }

    @AfterAll
    static void everyEventKeepsTheContract() {
        CONTRACT.checkNewRecords();
    }

    @BeforeEach
    void dropScripts() {
        Stream.of(IDP, PROVIDER, UPSTREAM).forEach(ScriptedServer::reset);
    }

    @AfterEach
    void removeConnections() {
        dropScripts();
        added.forEach(name -> admin("DELETE", "connections/" + name, ""));
    }

    /** Adds a connection to the scripted upstream, with a route of its name. Single quotes stand for double ones. */
    public String connection(String auth) {
        return connection(UPSTREAM.url(), auth);
    }

    public String connection(String url, String auth) {
        String name = "c" + UUID.randomUUID().toString().substring(0, 8);
        TestResponse created = admin(
                "POST",
                "connections",
                "{'name': '" + name + "', 'route': true, 'url': '" + url + "', 'auth': {" + auth + "}}");
        assertThat(created.status()).as(created.body()).isEqualTo(201);
        added.add(name);
        awaitCatalog();
        return name;
    }

    /** Changes a connection's auth, and waits until every service has heard. */
    public static void change(String name, String url, String auth) {
        TestResponse changed = admin("PUT", "connections/" + name, "{'url': '" + url + "', 'auth': {" + auth + "}}");
        assertThat(changed.status()).as(changed.body()).isEqualTo(200);
        awaitCatalog();
    }

    /** Waits, without asking for it, until the admin-api's catalog has reached the other services. */
    public static void awaitCatalog() {
        Catalog wanted =
                KEYWAY.context(Service.PROXY).getBean(CatalogClient.class).catalog();
        await().atMost(Duration.ofSeconds(10))
                .pollInterval(Duration.ofMillis(10))
                .until(() -> Stream.of(Service.PROXY, Service.AUTH_SERVER, Service.UPSTREAM_CONNECTOR)
                        .map(service -> KEYWAY.context(service).getBean(CatalogCache.class))
                        .allMatch(copy -> Set.copyOf(copy.connections()).equals(Set.copyOf(wanted.connections()))
                                && copy.personas().equals(wanted.personas())
                                && copy.rules().equals(wanted.rules())
                                && wanted.routes().stream()
                                        .allMatch(route ->
                                                copy.route(route.slug()).equals(Optional.of(route)))));
    }

    /** Has an admin open the link that oauth/start gives, and returns the page that they end on. */
    public static TestResponse connectAsAdmin(String name) {
        return new TextBrowser(SampleProvider.ADMIN)
                .open(admin("POST", "connections/" + name + "/oauth/start", "").at("/authorization_url"));
    }

    /** A shared connection that an admin has connected. */
    public String connected(String auth) {
        String name = connection("'mode': 'shared-oauth'" + (auth.isEmpty() ? "" : ", " + auth));
        TestResponse page = connectAsAdmin(name);
        assertThat(page.text()).contains(name + " is connected");
        return name;
    }

    public static TestResponse status(String name) {
        return admin("connections/" + name + "/oauth/status");
    }

    public static TestResponse refreshNow(String name) {
        return admin("POST", "connections/" + name + "/oauth/refresh", "");
    }

    public static TestResponse admin(String method, String path, String body) {
        return TestRequest.json(method, ORIGIN + "/api/v1/admin/" + path, body.replace('\'', '"'))
                .bearer(API_KEY)
                .send();
    }

    public static List<String> eventTypes(String connection) {
        return events("connection=" + connection).stream()
                .map(event -> event.get("type").asText().replace("dev.keyway.", ""))
                .toList();
    }

    public static ManualMcpClient client(String slug) {
        return new ManualMcpClient(ORIGIN, slug);
    }

    public ManualMcpClient signedIn(String slug) {
        return client(slug).signIn(browser, "approve");
    }

    public static String subject(TextBrowser person) {
        return Account.subjectId(IDP.issuer(), person.account());
    }

    public static TestResponse admin(String pathAndQuery) {
        return TestRequest.get(ORIGIN + "/api/v1/admin/" + pathAndQuery)
                .bearer(API_KEY)
                .send();
    }

    /** The events that the query finds now, oldest first. */
    public static List<JsonNode> events(String query) {
        List<JsonNode> events = new ArrayList<>();
        admin("events?limit=1000&" + query).json().get("items").forEach(event -> events.add(0, event));
        return events;
    }

    /** Waits for an event of this type about the browser's person, and returns the newest one's data. */
    public JsonNode event(String type) {
        List<JsonNode> found = await().atMost(SOON)
                .until(() -> events("subject=" + subject(browser) + "&type=" + type), events -> !events.isEmpty());
        return found.get(found.size() - 1).get("data");
    }

    /** Runs the task so many times at once. */
    public static void assertOAuthError(TestResponse answer, int status, String error) {
        assertThat(answer.status()).as(answer.body()).isEqualTo(status);
        assertThat(answer.at("/error")).as(answer.body()).isEqualTo(error);
        assertThat(answer.at("/error_description")).isNotBlank();
    }
}
