package dev.keyway.system;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.microsoft.playwright.Page;
import dev.keyway.testkit.TestDatabase;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * The main job as one story, with parts that others wrote: the official SDK's client and server, oidc-provider as the
 * IdP and as the upstream's provider, and Chromium. Keyway is a process of {@code ./keyway up}.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
@Timeout(300)
class MainJobIT {
    private static final Duration SOON = Duration.ofSeconds(60);

    private final String origin = "http://127.0.0.1:" + TestPorts.next();
    private final Map<String, String> environment = Map.of(
            "IDP_SECRET",
            "idp-secret+/" + UUID.randomUUID(),
            "KEYWAY_API_KEY",
            "api-key-" + UUID.randomUUID(),
            "STATIC_KEY",
            "static-key-" + UUID.randomUUID(),
            "KEYWAY_LOG",
            "debug");
    private final List<KeywayProcess> runs = new ArrayList<>();

    private Path config;
    private EmbeddedData data;
    private NodeProgram world;
    private Chromium chromium;
    private NodeProgram first;
    private NodeProgram second;
    private Page firstBrowser;
    private Page secondBrowser;

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
        world = new NodeProgram("world.mjs", origin, environment.get("IDP_SECRET"));
        JsonNode urls = world.next();
        config = Files.writeString(folder.resolve("keyway.yaml"), """
                public_url: %s
                egress:
                  allow: [127.0.0.1]
                identity:
                  provider: oidc
                  issuer: %s
                  client_id: keyway
                  client_secret: ${IDP_SECRET}
                admin:
                  api_key: ${KEYWAY_API_KEY}
                connections:
                  - name: notes
                    url: %3$s
                    auth:
                      mode: user-oauth
                  - name: keyed
                    url: %3$s
                    auth: {mode: headers, headers: {X-Api-Key: "${STATIC_KEY}"}}
                routes:
                  - {slug: notes, connection: notes}
                """.formatted(
                        origin, urls.get("idp").asText(), urls.get("upstream").asText()));
        data = new EmbeddedData(folder.resolve("data"));
        up().ready();
        chromium = new Chromium();
        firstBrowser = chromium.person();
        secondBrowser = chromium.person();
        first = new NodeProgram("client.mjs", origin + "/mcp/notes");
        second = new NodeProgram("client.mjs", origin + "/mcp/notes");
    }

    @AfterAll
    void stop() throws Exception {
        runs.forEach(KeywayProcess::close);
        for (AutoCloseable part : Stream.of(first, second, world, chromium)
                .filter(Objects::nonNull)
                .toList()) {
            part.close();
        }
    }

    @Test
    @Order(1)
    void aClientThatKnowsOnlyTheUrlListsToolsAndCallsOne() {
        firstBrowser.navigate(first.ask("connect").get("open").asText());
        Chromium.signIn(firstBrowser, "person-one");
        assertThat(firstBrowser.locator("main").innerText())
                .contains("SDK client", "person-one", "notes", "Not connected yet");
        firstBrowser.screenshot(new Page.ScreenshotOptions().setPath(Path.of("target/consent.png")));
        firstBrowser.click("button[value=approve]");
        Chromium.signIn(firstBrowser, "notes-one");
        firstBrowser.waitForSelector("text=Back at the client");

        assertThat(first.ask("connect").toString()).isEqualTo("{\"server\":\"notes\"}");
        assertThat(first.ask("list").findValuesAsText("name")).contains("whoami");
        assertThat(call(first, "whoami")).isEqualTo("notes-one");
    }

    @Test
    @Order(2)
    void aSecondPersonConnectsLaterAndGetsACredentialOfTheirOwn() {
        secondBrowser.navigate(second.ask("connect").get("open").asText());
        Chromium.signIn(secondBrowser, "person-two");
        secondBrowser.click("button[value=later]");
        secondBrowser.waitForSelector("text=Back at the client");

        JsonNode error = second.ask("connect").get("error");
        assertThat(error.get("code").asInt()).isEqualTo(-32042);
        secondBrowser.navigate(error.at("/data/elicitations/0/url").asText());
        Chromium.signIn(secondBrowser, "notes-two");
        secondBrowser.waitForSelector("text=notes is connected");

        second.ask("connect");
        assertThat(call(second, "whoami")).isEqualTo("notes-two");
        assertThat(call(first, "whoami")).isEqualTo("notes-one");
    }

    @Test
    @Order(3)
    void streamsAndSessionsWorkEndToEnd() {
        assertThat(call(first, "wait")).isEqualTo("done");
        await().atMost(SOON)
                .until(() -> call(first, "announce").equals("announced")
                        && first.ask("announcements").get("count").asInt() > 0);
        assertThat(second.ask("announcements").get("count").asInt()).isZero();

        int sessions = world.ask("seen").get("sessions").asInt();
        first.ask("end");
        assertThat(world.ask("seen").get("sessions").asInt()).isEqualTo(sessions - 1);
        first.ask("connect");
    }

    @Test
    @Order(4)
    void bothSidesRefreshWithoutAPerson() {
        first.ask("loseAccessToken");
        world.ask("destroy", "model", "AccessToken", "account", "notes-one");
        assertThat(call(first, "whoami")).isEqualTo("notes-one");
    }

    @Test
    @Order(4)
    void theIdpGivesARefreshTokenByDefaultSoTheLeaverCheckIsOn() {
        JsonNode people = TestRequest.get(origin + "/api/v1/admin/subjects")
                .bearer(environment.get("KEYWAY_API_KEY"))
                .send()
                .json();
        assertThat(people.findValuesAsText("leaver_check")).containsExactly("on", "on");
    }

    @Test
    @Order(5)
    void whenTheProviderEndsACredentialTheLinkInTheResultMendsIt() {
        world.ask("destroy", "model", "AccessToken", "account", "notes-two");
        world.ask("destroy", "model", "RefreshToken", "account", "notes-two");
        JsonNode result = second.ask("call", "name", "whoami");
        assertThat(result.get("isError").asBoolean()).isTrue();
        assertThat(result.at("/_meta/dev.keyway~1connect/state").asText()).isEqualTo("reconsent_required");

        secondBrowser.navigate(result.at("/content/0/text").asText().replaceFirst(".* ", ""));
        if (!secondBrowser.url().startsWith(origin)) {
            secondBrowser.click("button:text('Continue')");
        }
        secondBrowser.waitForSelector("text=notes is connected");
        assertThat(call(second, "whoami")).isEqualTo("notes-two");
    }

    @Test
    @Order(6)
    void theEmbeddedDatabaseIsDurableAndClosed() {
        TestDatabase server = data.database("postgres");
        assertThat(server.sql("SELECT setting FROM pg_settings WHERE name IN ('fsync', 'synchronous_commit')"))
                .containsExactly("on", "on");
        assertThatThrownBy(() -> new TestDatabase(server.url(), "postgres", "guess").sql("SELECT 1"))
                .hasMessageContaining("password authentication failed");
        assertThat(
                        server.sql(
                                "SELECT datname FROM pg_database WHERE datname LIKE 'keyway%' AND has_database_privilege('keyway_auth_server', oid, 'CONNECT')"))
                .containsExactly("keyway_auth_server");
        assertThat(data.databaseNames())
                .containsExactlyInAnyOrder(
                        "postgres",
                        "keyway_auth_server",
                        "keyway_upstream_connector",
                        "keyway_token_vault",
                        "keyway_admin_api",
                        "keyway_audit_service");
    }

    @Test
    @Order(7)
    void aDatabaseThatDiesIsStartedAgain() {
        ProcessHandle postgres = data.postgres();
        postgres.destroyForcibly();
        await().atMost(SOON)
                .pollDelay(Duration.ofSeconds(1)) // a pool does not check a connection that it used in the last 500 ms
                .ignoreExceptions()
                .until(() -> data.postgres().pid() != postgres.pid()
                        && TestRequest.get(origin + "/api/v1/admin/routes")
                                        .bearer(environment.get("KEYWAY_API_KEY"))
                                        .send()
                                        .status()
                                == 200);
        assertThat(call(first, "whoami")).isEqualTo("notes-one");
    }

    @Test
    @Order(8)
    void aSecondKeywayOnTheSameFolderIsRefusedAndHarmsNothing() {
        long running = runs.get(0).pid();
        KeywayProcess intruder = up();
        assertThat(intruder.exitCode()).isEqualTo(1);
        assertThat(intruder.output()).contains(data.folder() + " is in use", "process " + running);
        assertThat(call(first, "whoami")).isEqualTo("notes-one");
    }

    @Test
    @Order(9)
    void afterAKillTheSameClientCallsAgainWithNoSignIn() {
        first.ask("loseAccessToken");
        assertThat(call(first, "whoami")).isEqualTo("notes-one");
        runs.get(0).kill();
        up().ready();

        assertThat(call(first, "whoami")).isEqualTo("notes-one");
        first.ask("loseAccessToken");
        world.ask("destroy", "model", "AccessToken", "account", "notes-one");
        assertThat(call(first, "whoami")).isEqualTo("notes-one");
    }

    @Test
    @Order(10)
    void aStopEndsEverythingAndAWrongKeyDestroysNothing() throws IOException {
        KeywayProcess stopped = runs.get(runs.size() - 1);
        ProcessHandle postgres = data.postgres();
        stopped.close();
        assertThat(postgres.onExit()).succeedsWithin(SOON);
        assertThat(stopped.output()).doesNotContain(" ERROR ");

        Path keyFile = data.folder().resolve("secrets/vault.key");
        String key = Files.readString(keyFile);
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(keyFile)))
                .isEqualTo("rw-------");
        Files.writeString(keyFile, Base64.getEncoder().encodeToString(new byte[32]));
        KeywayProcess refused = up();
        assertThat(refused.exitCode()).isEqualTo(1);
        assertThat(refused.output()).contains("The vault key is not the one that this vault was made with");

        Files.writeString(keyFile, key);
        up().ready();
        assertThat(call(second, "whoami")).isEqualTo("notes-two");
    }

    @Test
    @Order(11)
    void theHistoryHoldsEachStepOnce() {
        await().atMost(SOON).untilAsserted(() -> {
            JsonNode events = TestRequest.get(origin + "/api/v1/admin/events?limit=1000")
                    .bearer(environment.get("KEYWAY_API_KEY"))
                    .send()
                    .json();
            assertThat(events.findValuesAsText("type").stream()
                            .collect(Collectors.groupingBy(
                                    type -> type.replace("dev.keyway.", ""), Collectors.counting())))
                    .containsAllEntriesOf(Map.of(
                            "catalog.changed",
                            3L,
                            "client.registered",
                            2L,
                            "login.succeeded",
                            2L,
                            "consent.granted",
                            2L,
                            "token.issued",
                            2L,
                            "token.refreshed",
                            3L,
                            "upstream.registered",
                            1L,
                            "credential.connected",
                            3L,
                            "credential.refreshed",
                            2L,
                            "credential.revoked",
                            1L))
                    .containsKeys("call.completed", "call.denied");
            assertThat(events.findValuesAsText("email"))
                    .containsExactlyInAnyOrder("person-one@example.com", "person-two@example.com");
        });
    }

    @Test
    @Order(12)
    void noTokenCrossesKeyway() {
        JsonNode seen = world.ask("seen").get("requests");
        assertThat(seen.findValuesAsText("method")).contains("POST", "GET", "DELETE");
        assertThat(seen.findValues("cookie")).isEmpty();
        assertThat(seen.toString())
                .doesNotContain("kw_")
                .doesNotContainIgnoringCase("keyway-")
                .doesNotContain(keywaysSecrets());
        assertThat(keywaysSecrets()).doesNotContainAnyElementsOf(texts(world.ask("secrets")));
    }

    @Test
    @Order(13)
    void noDatabaseTopicLogOrFileHoldsASecret() throws IOException {
        List<String> secrets = new ArrayList<>(keywaysSecrets());
        secrets.addAll(texts(world.ask("secrets")));
        Stream.of("IDP_SECRET", "KEYWAY_API_KEY", "STATIC_KEY")
                .map(environment::get)
                .forEach(secrets::add);
        Stream.of("vault.key", "sealing.key", "postgres.password")
                .map(name -> data.read("secrets/" + name))
                .forEach(secrets::add);
        assertThat(secrets).hasSizeGreaterThan(40).allMatch(secret -> secret.length() >= 32);

        // Each place is first shown to hold something that it should.
        assertThat(data.databases())
                .contains("person-one@example.com", "upstream/credential/notes/")
                .doesNotContain(secrets);
        assertThat(data.topics())
                .contains("dev.keyway.token.issued", "dev.keyway.call.completed")
                .doesNotContain(secrets);
        assertThat(runs.stream().map(KeywayProcess::output).collect(Collectors.joining()))
                .contains("Keyway is ready")
                .doesNotContain(secrets);
        runs.forEach(KeywayProcess::close);
        assertThat(data.files()).hasSizeGreaterThan(1000);
        for (Path file : data.files()) {
            String bytes = Files.readString(file, ISO_8859_1);
            assertThat(secrets).as(file.toString()).noneMatch(bytes::contains);
        }
    }

    private KeywayProcess up() {
        KeywayProcess run = KeywayProcess.keyway(environment, "up", "--config", config, "--data", data.folder());
        runs.add(run);
        return run;
    }

    /** oidc-provider's own pages: a name, any password, and its consent. */
    private static String call(NodeProgram client, String tool) {
        JsonNode result = client.ask("call", "name", tool);
        assertThat(result.has("content") && !result.has("isError"))
                .as(result.toString())
                .isTrue();
        return result.at("/content/0/text").asText();
    }

    /** The clients' tokens, codes and verifiers, and the browsers' cookies. */
    private List<String> keywaysSecrets() {
        Stream<String> cookies = Stream.of(firstBrowser, secondBrowser)
                .flatMap(browser -> browser.context().cookies().stream())
                .filter(cookie -> cookie.name.startsWith("keyway"))
                .map(cookie -> cookie.value);
        List<String> secrets = Stream.concat(
                        cookies, Stream.of(first, second).flatMap(client -> texts(client.ask("secrets")).stream()))
                .toList();
        assertThat(String.join(" ", secrets)).contains("kw_at_", "kw_rt_", "kw_ac_", "kw_bs_");
        return secrets;
    }

    private static List<String> texts(JsonNode array) {
        return array.valueStream().map(JsonNode::asText).toList();
    }
}
