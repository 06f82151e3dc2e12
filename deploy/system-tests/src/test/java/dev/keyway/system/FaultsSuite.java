package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedIdp;
import dev.keyway.testkit.ScriptedProvider;
import dev.keyway.testkit.ScriptedServer;
import dev.keyway.testkit.ScriptedUpstream;
import dev.keyway.testkit.TestDatabase;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.net.ssl.SSLSocketFactory;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Keyway as the chart deploys it, with mutual TLS, PgBouncer in transaction mode, two of each service that calls depend on, and 256 MB heaps, under steady
 * traffic. After each test all that {@link RecoveryChecks} checks must hold.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
@Timeout(900)
@Tag("alone")
class FaultsSuite {
    private static final List<String> DOUBLED = List.of("proxy", "auth-server", "upstream-connector", "token-vault");
    private static final List<String> CALLERS = List.of("proxy", "auth-server", "upstream-connector", "admin-api");

    private final ScriptedIdp idp = new ScriptedIdp(Clock.systemUTC());
    private final ScriptedProvider provider = new ScriptedProvider(Clock.systemUTC());
    private final ScriptedUpstream upstream = new ScriptedUpstream(provider);
    private final ScriptedProvider briefProvider = new ScriptedProvider(Clock.systemUTC());
    private final ScriptedUpstream briefUpstream = new ScriptedUpstream(briefProvider);
    private final CredentialUpstream credentialUpstream = new CredentialUpstream();
    private final Map<String, String> oldCredentials = new HashMap<>();

    private Cluster cluster;
    private BackgroundTraffic traffic;
    private RecoveryChecks aftermath;

    /** All start at once, on empty databases, and before PostgreSQL does. */
    @BeforeAll
    void start(@TempDir Path folder) throws Exception {
        cluster = new Cluster(folder);
        CALLERS.forEach(service ->
                oldCredentials.put(service, cluster.secrets.get(service).get(variable(service))));
        cluster.configure(values(), accepting(service -> List.of(oldCredentials.get(service), newCredential(service))));
        cluster.backing.stopPostgres();
        List<Cluster.Pod> pods = new ArrayList<>();
        for (String service : Stream.concat(SeparateServices.SERVICES.stream(), DOUBLED.stream())
                .toList()) {
            pods.add(cluster.start(service));
        }
        await().atMost(Duration.ofMinutes(2)).until(() -> cluster.allOutput().contains("for PostgreSQL"));
        cluster.backing.startPostgres();
        cluster.awaitReady(pods);

        // A killed connector may lose a rotated refresh token, which no OAuth client can prevent. TwoConnectorsSuite
        // has a provider that rotates.
        briefProvider.lifetime(Duration.ofSeconds(12));
        briefProvider.keepRefreshTokens();
        traffic = new BackgroundTraffic(cluster.origin);
        aftermath = new RecoveryChecks(cluster, traffic);
        await().atMost(Duration.ofMinutes(2)).ignoreExceptions().untilAsserted(aftermath::usedEverywhere);
        credentialUpstream.trust(cluster.origin + "/upstream");
        traffic.start();
        aftermath.check(false);
    }

    @AfterEach
    void nothingIsLostAndAllWorksAgain() throws Exception {
        aftermath.check(false);
    }

    @AfterAll
    void stop() throws IOException {
        Optional.ofNullable(traffic).ifPresent(BackgroundTraffic::close);
        cluster.close();
        Stream.of(idp, provider, upstream, briefProvider, briefUpstream, credentialUpstream)
                .forEach(ScriptedServer::close);
    }

    @Test
    @Order(1)
    void aSignInAndAConnectStartOnOneReplicaAndEndOnAnother() throws Exception {
        traffic.paused(() -> {
            IntFunction<List<Cluster.Pod>> side = index -> DOUBLED.stream()
                    .map(service -> cluster.pods(service).get(index))
                    .toList();
            TextBrowser browser = TextBrowser.ofSomeone();
            ManualMcpClient client = new ManualMcpClient(cluster.origin, "notes");
            cluster.passOver(side.apply(1));
            TestResponse fromIdp =
                    browser.follow(browser.send(TestRequest.get(client.authorizeUrl())), "/oauth/callback?");
            cluster.passOver(side.apply(0));
            TestResponse fromProvider = browser.follow(
                    browser.send(TextBrowser.submission(browser.open(fromIdp.location()), "approve")),
                    "/notes/callback?");
            assertThat(fromProvider.location().getPath()).endsWith("/notes/callback");
            cluster.passOver(side.apply(1));
            String code = TestRequest.query(
                            browser.open(fromProvider.location()).location())
                    .get("code");
            cluster.passOver(side.apply(0));
            client.redeem(code);
            traffic.call(new BackgroundTraffic.Person(client));
            cluster.passOver(List.of());
            return null;
        });
    }

    @Test
    @Order(2)
    void aRollingRestartThatReplacesEveryCredentialFailsNothing() throws IOException {
        CALLERS.forEach(service -> cluster.secrets.get(service).put(variable(service), newCredential(service)));
        List<CompletableFuture<Void>> stops = new ArrayList<>();
        for (Cluster.Pod old : cluster.pods()) {
            cluster.awaitReady(List.of(cluster.start(old.service())));
            stops.add(CompletableFuture.runAsync(old.process()::close, task -> new Thread(task).start()));
        }
        stops.forEach(CompletableFuture::join);
        assertThat(traffic.failedWarmCalls).isEmpty();
        assertThat(traffic.otherFailures).isEmpty();
        assertThat(traffic.newcomers).isNotEmpty();
        cluster.configure(values(), accepting(service -> List.of(newCredential(service))));
    }

    @ParameterizedTest
    @ValueSource(strings = {"proxy", "auth-server", "upstream-connector", "token-vault", "admin-api", "audit-service"})
    @Order(3)
    void anyServiceMayBeKilled(String service) throws Exception {
        cluster.pods(service).get(0).process().kill();
        cluster.awaitReady(List.of(cluster.start(service)));
        if (service.equals("proxy")) {
            int lost = aftermath.check(true);
            System.out.println("Call events that were lost with the killed proxy: " + lost);
            assertThat(lost).as("no more than a few seconds' calls").isLessThan(100);
        } else {
            assertThat(traffic.failedWarmCalls).isEmpty();
        }
    }

    @Test
    @Order(4)
    void postgresMayStop() throws IOException {
        Cluster.Pod vault = cluster.pods("token-vault").get(0);
        cluster.backing.stopPostgres();
        await().atMost(Duration.ofMinutes(1))
                .until(() -> !cluster.passes(vault, "readiness") && !traffic.otherFailures.isEmpty());
        assertThat(cluster.pods()).allMatch(pod -> cluster.passes(pod, "liveness"));
        assertThat(cluster.pods("proxy")).allMatch(pod -> cluster.passes(pod, "readiness"));
        cluster.backing.startPostgres();
        assertThat(traffic.failedWarmCalls).isEmpty();
    }

    @Test
    @Order(5)
    void kafkaMayStopWithoutFailingAnything() throws IOException {
        cluster.backing.stopKafka();
        try {
            assertThat(aftermath.timeToRevoke(aftermath.usedEverywhere())).isLessThan(Duration.ofSeconds(30));
            await().atMost(Duration.ofMinutes(1))
                    .until(() -> cluster.pods("proxy").stream()
                            .anyMatch(pod -> !cluster.get(pod, "/metrics").contains("keyway_call_spool_bytes 0.0")));
            assertThat(cluster.pods()).allMatch(pod -> cluster.passes(pod, "readiness"));
        } finally {
            cluster.backing.startKafka();
        }
        assertThat(traffic.failedWarmCalls).isEmpty();
        assertThat(traffic.otherFailures).isEmpty();
    }

    @Test
    @Order(6)
    void anUpstreamAndAProviderThatHangHoldUpOnlyTheirOwnCalls() {
        for (Map.Entry<ScriptedServer, String> hanging : Map.<ScriptedServer, String>of(
                        briefUpstream, "/mcp", briefProvider, "/token")
                .entrySet()) {
            hanging.getKey().script(hanging.getValue(), request -> {
                Thread.sleep(20_000);
                return SampleResponse.empty(503);
            });
            traffic.otherFailures.clear();
            try {
                await().atMost(Duration.ofMinutes(1))
                        .until(() -> traffic.otherFailures.stream()
                                .anyMatch(failure -> failure.contains(
                                        hanging.getValue().equals("/mcp") ? "stayed silent" : "stage: credential")));
                traffic.call(traffic.signIn("notes"));
            } finally {
                hanging.getKey().script(hanging.getValue(), hanging.getKey().original(hanging.getValue()));
            }
        }
        assertThat(traffic.failedWarmCalls).isEmpty();
    }

    /** It is down for over a round of revalidation; OwnedCacheTest has the five minutes. Meanwhile its databases are replaced from a backup. */
    @Test
    @Order(7)
    void warmCallsOutliveTheWholeControlPlaneAndItsRestore() throws IOException {
        List<Cluster.Pod> control = cluster.pods().stream()
                .filter(pod -> !pod.service().equals("proxy"))
                .toList();
        control.forEach(pod -> pod.process().kill());
        int before = traffic.answered.size();
        Path file = Files.writeString(cluster.folder.resolve("databases.yaml"), cluster.backing.yaml());
        ExternalPrograms.run(
                KeywayProcess.ROOT.resolve("keyway"), "backup", "--config", file, cluster.folder.resolve("backup"));
        cluster.backing.makeDatabases();
        ExternalPrograms.run(
                KeywayProcess.ROOT.resolve("keyway"), "restore", "--config", file, cluster.folder.resolve("backup"));
        await().atMost(Duration.ofMinutes(2)).until(() -> traffic.answered.size() > before + 600);
        assertThat(traffic.failedWarmCalls).isEmpty();
        for (Cluster.Pod pod : control) {
            cluster.start(pod.service());
        }
    }

    @Test
    @Order(8)
    void aCredentialOpensOnlyWhatItShouldAndOnlyWithACertificate() throws Exception {
        String vault = cluster.pods("token-vault").get(0).address();
        SSLSocketFactory certified = cluster.pki.sockets(cluster.folder.resolve("proxy/tls"));
        Map<SSLSocketFactory, Map<String, String>> expected = Map.of(
                certified,
                Map.of(
                        newCredential("upstream-connector"),
                        "200",
                        newCredential("auth-server"),
                        "403",
                        newCredential("proxy"),
                        "401",
                        newCredential("admin-api"),
                        "401",
                        oldCredentials.get("upstream-connector"),
                        "401"),
                cluster.pki.sockets(),
                Map.of(newCredential("upstream-connector"), "401"));
        for (Map.Entry<SSLSocketFactory, Map<String, String>> caller : expected.entrySet()) {
            for (Map.Entry<String, String> credential : caller.getValue().entrySet()) {
                assertThat(TcpForwarder.exchange(
                                caller.getKey().createSocket(vault, Cluster.INTERNAL),
                                "GET /internal/keys",
                                "",
                                "Keyway-Service: " + credential.getKey()))
                        .startsWith("HTTP/1.1 " + credential.getValue());
            }
        }
        for (String path : List.of("/internal/keys", "/internal/trial", "/metrics", "/health/readiness")) {
            assertThat(TestRequest.get(cluster.origin + path)
                            .header("Keyway-Service", newCredential("admin-api"))
                            .send()
                            .status())
                    .isEqualTo(404);
        }
        TestDatabase foreign = new TestDatabase(
                cluster.backing.database("keyway_token_vault").url(),
                "keyway_auth_server",
                cluster.secrets.get("auth-server").get("DATABASE_PASSWORD"));
        assertThatThrownBy(() -> foreign.sql("SELECT 1")).hasMessageContaining("permission denied");
    }

    @Test
    @Order(9)
    void tooMuchAndTooSlowIsRefusedOrShedAndTheProxyLives() throws Exception {
        Cluster.Pod proxy = cluster.pods("proxy").get(0);
        traffic.paused(() -> {
            new AbusiveClients(proxy.address(), traffic.warm.get(0).client, upstream).checkAll();
            return null;
        });
        assertThat(cluster.passes(proxy, "readiness")).isTrue();
        assertThat(proxy.process().output()).doesNotContain("OutOf");
    }

    @Test
    @Order(10)
    void theLogsAreJsonWithoutSecretsAndTheDashboardAndAlertsNameRealMetrics() throws IOException {
        List<JsonNode> lines = cluster.allOutput()
                .lines()
                .filter(line -> !line.matches("Keyway \\S+ is listening on .*"))
                .map(TestRequest::parse)
                .toList();
        assertThat(lines).allMatch(line -> line.has("time") && line.has("level") && line.has("message"));
        assertThat(lines)
                .filteredOn(line -> line.has("request_id"))
                .map(line -> line.get("logger").asText())
                .anyMatch(logger -> logger.contains(".proxy."))
                .anyMatch(logger -> logger.contains(".runtime."));
        assertThat(cluster.allOutput())
                .contains("behind a pooler")
                .doesNotContain(
                        "prepared statement",
                        "kw_at_",
                        "kw_rt_",
                        "kw_pt_",
                        "eyJ",
                        BackgroundTraffic.KEY_PREFIX,
                        CredentialUpstream.AWS_SECRET,
                        "upstream-access-",
                        "upstream-refresh-",
                        newCredential("proxy"),
                        cluster.secrets.get("token-vault").get("VAULT_KEY"));

        String metrics =
                cluster.pods().stream().map(pod -> cluster.get(pod, "/metrics")).collect(Collectors.joining());
        assertThat(metrics).doesNotContain("sub_", "whoami");
        String queries = Files.readString(Chart.FOLDER.resolve("files/alerts.yaml"))
                + Files.readString(Chart.FOLDER.resolve("files/dashboard.json"));
        assertThat(Pattern.compile("(keyway|jvm)_\\w+")
                        .matcher(queries)
                        .results()
                        .map(MatchResult::group)
                        .distinct())
                .hasSizeGreaterThan(10)
                .allMatch(name -> metrics.contains("\n" + name + " ") || metrics.contains("\n" + name + "{"));
    }

    @Test
    @Order(11)
    void prometheusScrapesEveryServiceAndEvaluatesTheAlertsAndTheDashboard() throws IOException {
        assertThat(ExternalPrograms.run("promtool", "check", "rules", Prometheus.ALERTS))
                .contains("SUCCESS");
        try (Prometheus prometheus = new Prometheus(cluster)) {
            await().atMost(Duration.ofMinutes(1)).ignoreExceptions().untilAsserted(() -> {
                assertThat(prometheus.query("up == 1")).hasSize(cluster.pods().size());
                assertThat(prometheus.api("rules").findValuesAsText("health"))
                        .hasSizeGreaterThan(5)
                        .containsOnly("ok");
                assertThat(Prometheus.dashboardQueries())
                        .hasSizeGreaterThan(10)
                        .allSatisfy(query ->
                                assertThat(prometheus.query(query)).as(query).isNotEmpty());
            });
        }
    }

    private String values() {
        return """
            config:
              egress: {allow: [127.0.0.1]}
              outbound: {timeout: 8s}
              shutdown: {delay: 9s}
              limits: {connections: 1500, slow_request: 8s, stalled_reader: 3s}
            services:
              auth-server:
                config: {identity: {issuer: "%s", client_id: keyway}, tokens: {access_ttl: 1h, refresh_grace: 1h}}
              audit-service:
                config: {audit: {sinks: [{name: dead, url: "http://127.0.0.1:1/", types: tool.changed}]}}
              admin-api:
                config:
                  connections:
                    - {name: notes, url: "%s", auth: {mode: user-oauth}}
                    - {name: brief, url: "%s", timeout: 8s, auth: {mode: user-oauth}}
                    - {name: keyed, url: "%s/keyed", auth: {mode: user-key}}
                    - {name: signed, url: "%<s/signed", auth: {mode: keyway-jwt}}
                    - name: aws
                      url: "%<s/aws"
                      auth: {mode: aws-sigv4, region: eu-west-1, service: lambda, sts_url: "%<s", access_key_id: LASTING, secret_access_key: %s}
                  routes:
                    - {slug: notes, connection: notes, personal_tokens: true}
                    - {slug: brief, connection: brief}
                    - {slug: keyed, connection: keyed}
                    - {slug: signed, connection: signed}
                    - {slug: aws, connection: aws}
            """.formatted(
                        idp.issuer(),
                        upstream.url(),
                        briefUpstream.url(),
                        credentialUpstream.origin(),
                        CredentialUpstream.AWS_SECRET);
    }

    private static String accepting(Function<String, List<String>> credentials) {
        return CALLERS.stream()
                .map(service -> "  " + service + ": {credentialSha256: "
                        + credentials.apply(service).stream()
                                .map(one -> '"' + SeparateServices.sha256(one) + '"')
                                .toList()
                        + "}\n")
                .collect(Collectors.joining("", "services:\n", ""));
    }

    private static String variable(String service) {
        return service.toUpperCase(Locale.ROOT).replace('-', '_') + "_CREDENTIAL";
    }

    private static String newCredential(String service) {
        return SeparateServices.credential(service);
    }
}
