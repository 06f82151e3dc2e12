package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.keyway.embedded.PostgresServer;
import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Backups, moving between embedded and outside PostgreSQL, and opening what earlier versions stored. */
@Timeout(600)
class KeepingDataSuite {
    /** A folder for each version of the databases. None is ever changed; -Dkeyway.store=NAME adds one. */
    private static final Path STORED = KeywayProcess.ROOT.resolve("deploy/system-tests/src/test/stored");

    /** Tokens belong to an origin, and a port does not pick one, so this serves on any. */
    private static final String SETTINGS = """
            public_url: http://127.0.0.1:8080
            listen: 127.0.0.1:%d
            admin: {api_key: %s}
            vault: {key: "%s="}
            audit: {key: "%<s=", retention: 36500d, call_retention: 36500d}
            tokens: {access_ttl: 36500d, refresh_ttl: 36500d, personal_max_ttl: 36500d}
            """;

    /** What must still be true of the data. The tokens are a test's. The oldest versions have no personal facts, and no approval. */
    record Facts(
            String route,
            String client,
            String accessToken,
            String refreshToken,
            String revokedToken,
            String upstreamToken,
            String keyedRoute,
            String keyedToken,
            int events,
            Personal personal,
            String approvalLink) {}

    /** Two people's personal tokens for a route that takes their own keys. One of the two is suspended. */
    record Personal(String route, String token, String suspendedToken, String suspendedSubject) {}

    private final int port = TestPorts.next();
    private final AdminApiCaller operator = new AdminApiCaller("http://127.0.0.1:" + port);

    @TempDir
    Path folder;

    private ExternalServers outside;

    @BeforeEach
    void start() throws Exception {
        outside = new ExternalServers(folder);
    }

    @AfterEach
    void stop() throws IOException {
        outside.close();
    }

    @Test
    void aRunningKeywaysBackupMovesToAnOutsideServerAndAStoppedOnesFolderMayBeCopied() throws Exception {
        Facts facts;
        try (KeywayProcess keyway = up("first", "")) {
            facts = fill();
            assertThat(command(0, "backup", "first", folder.resolve("backup")))
                    .as(keyway::output)
                    .contains("token-vault");
            assertThat(command(1, "restore", "first", folder.resolve("backup"))).contains("in use");
        }
        assertThat(folder.resolve("backup/audit-service"))
                .isDirectoryContaining(file -> file.getFileName().toString().startsWith("call_bundle_")
                        && file.toFile().length() > 0);
        store(facts);
        assertThat(command(1, "restore", "first", folder.resolve("backup"))).contains("not empty");
        assertThat(command(2, "restore", "first", folder.resolve("pki"))).contains("not a backup");
        ExternalPrograms.run("cp", "-a", folder.resolve("backup"), folder.resolve("damaged"));
        Files.writeString(folder.resolve("damaged/token-vault/data_key.copy"), "");
        assertThat(command(2, "restore", "unused", folder.resolve("damaged")))
                .contains("data_key.copy", "Nothing was changed");
        ExternalPrograms.run("cp", "-a", folder.resolve("first"), folder.resolve("copy"));
        check("copy", "", facts);

        try (PostgresServer server = new PostgresServer(folder.resolve("server"), TestPorts.next(), "outside")) {
            String database =
                    "database: {url: \"" + server.jdbcUrl("postgres") + "\", username: postgres, password: outside}\n";
            config(database);
            command(0, "restore", "moved", folder.resolve("backup"));
            check("moved", database, facts);
            assertThat(folder.resolve("moved/postgres")).doesNotExist();
        }
    }

    @Test
    void whatEachEarlierVersionStoredOpensWhole() throws Exception {
        try (Stream<Path> listed = Files.list(STORED)) {
            List<Path> versions = listed.toList();
            assertThat(versions).isNotEmpty();
            for (Path version : versions) {
                config("");
                command(0, "restore", version.getFileName().toString(), version);
                check(
                        version.getFileName().toString(),
                        "",
                        new ObjectMapper()
                                .readValue(version.resolve("facts.json").toFile(), Facts.class));
            }
        }
    }

    private Facts fill() {
        outside.provider.lifetime(Duration.ofDays(36_500));
        String route = operator.add(ExternalServers.UPSTREAM, outside.auth());
        ObjectNode headers = SampleResponse.object().put("mode", "headers");
        headers.putObject("headers").put("X-Api-Key", "a stored key");
        String keyedRoute = operator.add("https://upstream.test/open", headers);
        TestRequest.json(
                        "POST",
                        operator.origin() + "/api/v1/admin/personas",
                        "{\"name\": \"all\", \"groups\": \"*\", \"allow\": \"*\", \"deny\": \"*__delete\"}")
                .bearer(AdminApiCaller.API_KEY)
                .send();
        TextBrowser person = TextBrowser.ofSomeone().seeing("http://127.0.0.1:8080", operator.origin());
        Function<String, ManualMcpClient> signIn = slug -> new ManualMcpClient(operator.origin(), slug)
                .known("http://127.0.0.1:8080")
                .signIn(person, "approve");
        ManualMcpClient client = signIn.apply(route);
        ManualMcpClient keyed = signIn.apply(keyedRoute);
        ManualMcpClient revoked = signIn.apply(route);
        revoked.revoke(revoked.refreshToken());
        client.upstreamAccount();
        Personal personal = fillPersonal();
        operator.addRule(keyedRoute, "refund", "'effect': 'approve'");
        String approvalLink = await().until(
                        () -> call(keyedRoute, keyed.accessToken(), "refund").at("/result/_meta/dev.keyway~1rule/url"),
                        url -> !url.isEmpty());
        // So many at once that the history bundles some.
        IntStream.range(0, 100).parallel().forEach(any -> call(route, client.accessToken(), "whoami"));
        operator.call("POST", "keys/rotate");
        await().atMost(Duration.ofMinutes(1))
                .until(() -> count("type=call.completed") > 100
                        && count("type=grant.revoked,key.rotated,approval.requested") == 3);
        return new Facts(
                route,
                client.id(),
                client.accessToken(),
                client.refreshToken(),
                revoked.accessToken(),
                outside.provider.lastAccessToken(),
                keyedRoute,
                keyed.accessToken(),
                count(""),
                personal,
                approvalLink);
    }

    private Personal fillPersonal() {
        String route = operator.add(
                "https://upstream.test/open", SampleResponse.object().put("mode", "user-key"));
        TestResponse allowed = operator.call(
                "PUT",
                "routes/" + route,
                SampleResponse.object().put("connection", route).put("personal_tokens", true));
        assertThat(allowed.status()).as(allowed::body).isEqualTo(200);
        Function<String, String> tokenOf = name -> new PortalForms(
                        operator.origin(), new TextBrowser(name).seeing("http://127.0.0.1:8080", operator.origin()))
                .pasteKey(route, "key-of-" + name)
                .personalToken(route, 36_500);
        String token = tokenOf.apply("ada");
        String suspendedToken = tokenOf.apply("bob");
        String subject = operator.call("GET", "subjects?search=bob").at("/items/0/id");
        assertThat(operator.call("PUT", "subjects/" + subject + "/suspension").status())
                .isBetween(200, 204);
        return new Personal(route, token, suspendedToken, subject);
    }

    private void checkPersonal(Personal facts) {
        assertThat(call(facts.route(), facts.token(), "whoami").at("/result/account"))
                .isEqualTo("nobody");
        assertThat(outside.upstream.last("/open").bearer()).isEqualTo("key-of-ada");
        assertThat(call(facts.route(), facts.suspendedToken(), "whoami").body()).contains("has suspended your access");
        operator.call("DELETE", "subjects/" + facts.suspendedSubject() + "/suspension");
        await().until(() ->
                call(facts.route(), facts.suspendedToken(), "whoami").body().contains("nobody"));
        assertThat(outside.upstream.last("/open").bearer()).isEqualTo("key-of-bob");
    }

    private void check(String data, String more, Facts facts) throws IOException {
        // Neither this upstream nor this IdP knows the stored tokens. The one takes any, and the other is away.
        outside.upstream.script("/mcp", outside.upstream.original("/open"));
        outside.idp.script("/token", request -> SampleResponse.empty(503));
        try (KeywayProcess keyway = up(data, more)) {
            int calls = count("type=call.completed");
            assertThat(call(facts.route(), facts.accessToken(), "whoami").at("/result/account"))
                    .as(keyway::output)
                    .isEqualTo("nobody");
            assertThat(outside.upstream.last("/mcp").bearer()).isEqualTo(facts.upstreamToken());
            call(facts.keyedRoute(), facts.keyedToken(), "whoami");
            assertThat(outside.upstream.last("/open").header("X-Api-Key")).isEqualTo("a stored key");
            assertThat(call(facts.route(), facts.accessToken(), "delete").body())
                    .contains("You may not use");
            assertThat(call(facts.route(), facts.revokedToken(), "whoami").status())
                    .isEqualTo(401);
            assertThat(new ManualMcpClient(operator.origin(), facts.route(), facts.client())
                            .refresh(facts.refreshToken())
                            .status())
                    .isEqualTo(200);
            await().atMost(Duration.ofMinutes(1))
                    .until(() -> operator.call("GET", "events?type=token.refreshed")
                                    .json()
                                    .get("items")
                                    .size()
                            == 1);
            assertThat(count("")).isGreaterThan(facts.events());
            assertThat(count("type=call.completed&connection=" + facts.route() + "&client=" + facts.client()))
                    .as("the stored calls are found by their fields")
                    .isGreaterThanOrEqualTo(calls);
            Optional.ofNullable(facts.personal()).ifPresent(this::checkPersonal);
            if (facts.approvalLink() != null) {
                // The request itself lasts only an hour. Its hash shows that the key is the same.
                assertThat(call(facts.keyedRoute(), facts.keyedToken(), "refund")
                                .body())
                        .contains("approval_required");
                assertThat(operator.call("GET", "approvals").at("/items/0/arguments_hash"))
                        .isEqualTo(operator
                                .call("GET", "events?type=approval.requested")
                                .json()
                                .findValuesAsText("arguments_hash")
                                .stream()
                                .reduce((newer, older) -> older)
                                .orElseThrow());
            }
            assertThat(operator.call("POST", "audit/verify").at("/intact")).isEqualTo("true");
        }
    }

    private void store(Facts facts) throws IOException {
        String name = System.getProperty("keyway.store", "");
        if (!name.isEmpty()) {
            ExternalPrograms.run(
                    "cp",
                    "-r",
                    folder.resolve("backup"),
                    Files.createDirectories(STORED).resolve(name));
            new ObjectMapper()
                    .writerWithDefaultPrettyPrinter()
                    .writeValue(STORED.resolve(name).resolve("facts.json").toFile(), facts);
        }
    }

    private int count(String filter) {
        return operator.call("GET", "events?limit=1000&" + filter)
                .json()
                .get("items")
                .size();
    }

    private TestResponse call(String route, String token, String tool) {
        return new ManualMcpClient(operator.origin(), route, "")
                .post("tools/call", "{\"name\": \"" + tool + "\"}")
                .bearer(token)
                .send();
    }

    private Path config(String more) throws IOException {
        return Files.writeString(
                folder.resolve("keyway.yaml"),
                SETTINGS.formatted(port, AdminApiCaller.API_KEY, "A".repeat(43)) + outside.settings() + more);
    }

    private KeywayProcess up(String data, String more) throws IOException {
        return KeywayProcess.keyway(Map.of(), "up", "--config", config(more), "--data", folder.resolve(data))
                .ready();
    }

    private String command(int exitCode, String name, String data, Path backup) {
        KeywayProcess run = KeywayProcess.keyway(
                Map.of(), name, "--config", folder.resolve("keyway.yaml"), "--data", folder.resolve(data), backup);
        assertThat(run.exitCode()).as(run::output).isEqualTo(exitCode);
        return run.output();
    }
}
