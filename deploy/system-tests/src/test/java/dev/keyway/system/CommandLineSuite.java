package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.samples.SampleProvider;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedIdp;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.ScriptedProvider;
import dev.keyway.testkit.ScriptedUpstream;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TextBrowser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Clock;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** From {@code keyway init} to a tool list, at a terminal. */
@Timeout(300)
class CommandLineSuite {
    private final String origin = "http://127.0.0.1:" + TestPorts.next();
    private final Map<String, String> environment = new HashMap<>(Map.of("KEYWAY_URL", origin));

    @Test
    void aNewcomerGetsFromInitToTheirOwnIdpAndUpstream(@TempDir Path folder) throws IOException {
        try (ScriptedIdp idp = new ScriptedIdp(Clock.systemUTC());
                ScriptedProvider provider = new ScriptedProvider(Clock.systemUTC());
                ScriptedUpstream guarded = new ScriptedUpstream(provider);
                ScriptedMcp open = new ScriptedMcp(ScriptedMcp.Era.STATELESS, "search")) {
            Object[] init = {
                "init",
                "--dir",
                folder,
                "--public-url",
                origin,
                "--issuer",
                idp.issuer(),
                "--client-id",
                "007",
                "--admin-group",
                SampleProvider.ADMIN_GROUP,
                "--upstream",
                guarded.url()
            };
            assertThat(run(0, init)).contains(origin + "/oauth/callback", "keyway up");
            Path key = folder.resolve("secrets/admin-api.key");
            assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(key)))
                    .isEqualTo("rw-------");
            assertThat(run(1, init)).contains("exists");
            assertThat(run(4, "connections", "list")).contains("KEYWAY_API_KEY");
            environment.put("KEYWAY_API_KEY", Files.readString(key).strip());
            assertThat(run(3, "connections", "list")).contains(origin);

            try (KeywayProcess keyway = KeywayProcess.keyway(
                            Map.of(), "up", "--config", folder.resolve("keyway.yaml"), "--data", folder.resolve("data"))
                    .ready()) {
                assertThat(new ManualMcpClient(origin, "first")
                                .signIn(new TextBrowser("member"), "approve")
                                .upstreamAccount())
                        .as(keyway.output())
                        .isEqualTo("account-1");

                assertThat(run(0, "connections", "add", "docs", open.url())).contains("(none)", origin + "/mcp/docs");
                assertThat(Stream.of("first", "docs")
                                .map(slug -> TestRequest.get(origin + "/api/v1/admin/routes/" + slug)
                                        .bearer(environment.get("KEYWAY_API_KEY"))
                                        .send()
                                        .at("/when_unconnected")))
                        .containsOnly("connect-tool");
                assertThat(run(1, "connections", "add", "typo", open.url() + "x"))
                        .contains("No MCP server answers there");
                assertThat(run(0, "connections", "check", "docs")).contains("2026-07-28", "Tools: search");
                assertThat(run(2, "connections", "add", "bad", open.url(), "--mode", "user-oath"))
                        .contains("Did you mean \"user-oauth\"?");
                connectShared(guarded);
                assertThat(run(0, "connections", "list")).containsPattern("team +shared-oauth +connected +api");
                assertThat(TestRequest.parse(run(0, "connections", "list", "--json"))
                                .get("items")
                                .findValuesAsText("name"))
                        .containsExactly("docs", "first", "team");
                manageEntries();
                applyACatalog(folder, open.url());
                editTheFile(folder.resolve("keyway.yaml"), keyway);
                managePeople(idp, folder);
                assertThat(run(0, "keys", "rotate")).containsPattern("2 +active +[1-9]");
                assertThat(run(0, "audit", "verify")).contains("intact");
                assertThat(run(0, "connections", "remove", "team")).contains("Removed team");
                assertThat(run(1, "connections", "remove", "first")).contains("keyway.yaml");
            }
        }
    }

    @Test
    void aStarterWithoutAnswersSaysWhatItLacks(@TempDir Path folder) {
        assertThat(run(2, "init", "--dir", folder, "--public-url", "https://example.com/keyway"))
                .contains("has a path");
        assertThat(run(0, "init", "--dir", folder)).contains("IDP_ISSUER");
        assertThat(run(2, "validate", "--config", folder.resolve("keyway.yaml")))
                .contains("IDP_ISSUER", "IDP_CLIENT_ID", "ADMIN_GROUP");
        assertThat(run(0, "validate", "--config", folder.resolve("keyway.yaml"), "--no-secrets"))
                .contains("not checked: identity.issuer");
        environment.putAll(Map.of("IDP_ISSUER", "https://idp.example", "IDP_CLIENT_ID", "a", "ADMIN_GROUP", "b"));
        assertThat(run(0, "validate", "--config", folder.resolve("keyway.yaml")))
                .contains("valid");
        assertThat(run(0, "connections", "add", "--help")).contains("--secret", "--json");
        assertThat(run(2, "connections")).contains("list", "check");
        assertThat(ExternalPrograms.run(
                        "bash",
                        "-c",
                        "source <(\"$0\" completion); COMP_WORDS=(keyway rules re); COMP_CWORD=2; COMP_LINE='keyway rules re'; _complete_keyway; echo ${COMPREPLY[*]}",
                        KeywayProcess.ROOT + "/keyway"))
                .contains("replay", "remove");
    }

    /** util-linux's script gives it a terminal. */
    @Test
    void atATerminalInitAsksAndDoesNotShowTheSecret(@TempDir Path folder) throws IOException {
        try (KeywayProcess init = new KeywayProcess(
                List.of("script", "--quiet", "--return", "--command", "\"$KEYWAY\" init --dir \"$DIR\"", "/dev/null"),
                Map.of("KEYWAY", KeywayProcess.ROOT + "/keyway", "DIR", folder.toString()))) {
            init.answer("Issuer URL", " https://idp.example ")
                    .answer("Client id", "007")
                    .answer("Client secret", "hush-hush")
                    .answer("The group", "platform: admins")
                    .answer("A first MCP server", "");
            assertThat(init.exitCode()).as(init::output).isZero();
            assertThat(init.output()).doesNotContain("hush-hush");
        }
        assertThat(folder.resolve("secrets/idp-client.secret")).hasContent("hush-hush");
        assertThat(folder.resolve("keyway.yaml"))
                .content()
                .contains("\"https://idp.example\"", "\"007\"", "\"platform: admins\"");
        assertThat(run(0, "validate", "--config", folder.resolve("keyway.yaml")))
                .contains("valid");
    }

    private void applyACatalog(Path folder, String upstream) throws IOException {
        String yaml = """
                connections:
                  - {name: wiki, url: "%s", auth: {mode: headers, headers: {X-Api-Key: "${WIKI_KEY}"}}}
                routes:
                  - {slug: wiki, connection: wiki}
                """.formatted(upstream);
        Path file = Files.writeString(
                folder.resolve("catalog.yaml"), yaml.replace("connection: wiki", "connection: wikki"));
        environment.put("WIKI_KEY", "the-key-of-the-wiki");
        assertThat(run(2, "apply", "-f", file))
                .contains("catalog.yaml:4: routes[0].connection", "Did you mean \"wiki\"?", "Nothing was changed");
        assertThat(run(0, "apply", "-f", Files.writeString(file, yaml)))
                .contains("+ connection wiki", "auth.headers: [secret]", "Applied: 2 created")
                .doesNotContain("the-key-of-the-wiki");
        String exported = run(0, "export");
        assertThat(exported).contains("connection wiki: auth.headers", "slug: first");
        assertThat(run(0, "apply", "--prune", "-f", Files.writeString(file, exported)))
                .contains("No changes.");
        assertThat(run(0, "apply", "--prune", "--dry-run", "-f", Files.writeString(file, "routes: []")))
                .contains("- route wiki", "2 to delete");
    }

    private void editTheFile(Path file, KeywayProcess keyway) throws IOException {
        Files.writeString(file, Files.readString(file) + """

                clients: [{client_id: live, redirect_uris: "https://app.example/back"}]
                tokens: {access_ttl: 5m}
                """);
        TestRequest client =
                TestRequest.get(origin + "/api/v1/admin/clients/live").bearer(environment.get("KEYWAY_API_KEY"));
        await().atMost(Duration.ofSeconds(60)).until(() -> client.send().status() == 200);
        assertThat(keyway.output()).contains("need a restart: tokens.access_ttl");
    }

    private void manageEntries() {
        assertThat(run(
                        0,
                        "routes",
                        "add",
                        "both",
                        "--set",
                        "connections=docs",
                        "--set",
                        "connections=first",
                        "--set",
                        "tools.docs__a.b.name=c"))
                .contains("Added both");
        run(0, "routes", "change", "both", "--set", "keep_alive=20s");
        assertThat(run(0, "routes", "show", "both"))
                .containsPattern("connections +docs, first")
                .containsPattern("keep_alive +20s")
                .contains("{\"docs__a.b\":{\"name\":\"c\"}}");
        assertThat(run(0, "personas", "add", "all", "--set", "groups=*", "--set", "allow=*", "--set", "deny=dcos__*"))
                .contains("Warning: deny", "Did you mean \"docs\"?");
        assertThat(run(2, "personas", "change", "all", "--set", "deny=")).contains("--unset");
        assertThat(run(2, "rules", "add", "r", "--set", "tools=*", "--set", "effect=deny", "--set", "when=args.n = 1"))
                .contains("column 8");
        run(
                0,
                "rules",
                "add",
                "r",
                "--set",
                "tools=first__*",
                "--set",
                "effect=deny",
                "--set",
                "when=args.n == 1",
                "--set",
                "mode=log");
        run(0, "rules", "change", "r", "--unset", "mode");
        assertThat(run(0, "rules", "list")).containsPattern("r +first__\\* +deny +enforce +args.n == 1 +api");
        assertThat(run(1, "rules", "test", "first__whoami", "{\"n\": 1}")).contains("deny: The rule r applies");
        run(0, "rules", "change", "r", "--unset", "when");
        assertThat(run(0, "rules", "replay", "r"))
                .contains("1 of 1 calls")
                .containsPattern("member +first__whoami +r +deny +1");
        assertThat(run(0, "personas", "remove", "all")).contains("everyone may now use everything");
        String secret = run(
                        0,
                        "clients",
                        "add",
                        "job",
                        "--set",
                        "routes=docs",
                        "--set",
                        "grant_types=client_credentials",
                        "--set",
                        "token_endpoint_auth_method=client_secret_post")
                .strip()
                .replaceFirst("(?s).*only now: ", "");
        run(0, "clients", "change", "job", "--set", "client_name=Nightly");
        assertThat(run(0, "clients", "list"))
                .containsPattern("job +Nightly +docs")
                .doesNotContain(secret);
        assertThat(new ManualMcpClient(origin, "docs", "job")
                        .redeem("", "grant_type", "client_credentials", "client_secret", secret)
                        .status())
                .isEqualTo(200);
    }

    private void managePeople(ScriptedIdp idp, Path folder) {
        idp.describe(
                "leaver",
                claims -> claims.audience("007")
                        .claim("email", "leaver@example.com")
                        .claim("email_verified", true),
                false);
        new TextBrowser("leaver").open(origin + "/portal");
        idp.reset();
        assertThat(run(0, "people", "list", "leaver"))
                .contains("leaver@example.com")
                .doesNotContain("member");
        assertThat(run(0, "people", "show", "Leaver@example.com")).containsPattern("docs +docs__search +yes");
        assertThat(run(2, "audit", "export", "--subject", "nobody@example.com")).contains("names nobody");

        Path bookmark = folder.resolve("position");
        Object[] tail = {"audit", "tail", "--subject", "leaver@example.com", "--type", "subject.*", "--resume", bookmark
        };
        try (KeywayProcess first = KeywayProcess.keyway(environment, tail)) {
            await().atMost(Duration.ofSeconds(30)).until(() -> Files.exists(bookmark));
        }
        run(0, "people", "suspend", "leaver@example.com", "--reason", "A lost laptop");
        run(0, "people", "unsuspend", "leaver@example.com");
        try (KeywayProcess second = KeywayProcess.keyway(environment, tail)) {
            await().atMost(Duration.ofMinutes(1)).until(() -> second.output().contains("subject.unsuspended"));
            assertThat(second.output()).containsOnlyOnce("subject.suspended");
        }
        assertThat(run(2, "audit", "tail", "--resume", folder.resolve("keyway.yaml")))
                .contains("something else");
        assertThat(run(0, "people", "offboard", "leaver@example.com")).contains("keyway people suspend sub_");
        assertThat(run(0, "audit", "search", "--tool", "whoami", "--outcome", "answered"))
                .containsPattern("member +.*call.completed +first +\\S*whoami");
        assertThat(run(0, "audit", "search", "--tool", "whoami", "--day", "2020-01-01"))
                .contains("No event matches");
        assertThat(run(0, "audit", "export", "--tool", "whoamj")).contains("no known tool");
        assertThat(run(0, "audit", "export", "--format", "csv", "--connection", "wkii"))
                .contains("no current connection", "time,id,");
        assertThat(run(0, "audit", "export", "--names", "--subject", "leaver@example.com"))
                .contains("\"subject_email\":\"leaver@example.com\"");
    }

    private void connectShared(ScriptedUpstream upstream) {
        run(0, "connections", "add", "team", upstream.url(), "--mode", "shared-oauth");
        assertThat(run(1, "connections", "check", "team"))
                .containsPattern("FAILED +token")
                .contains("Next: Connect it.");
        try (KeywayProcess waiting = KeywayProcess.keyway(environment, "connections", "connect", "team")
                .printed(origin)) {
            new TextBrowser(SampleProvider.ADMIN)
                    .open(waiting.output()
                            .lines()
                            .filter(line -> line.startsWith(origin))
                            .findFirst()
                            .orElseThrow());
            assertThat(waiting.exitCode()).as(waiting.output()).isZero();
        }
    }

    private String run(int exitCode, Object... arguments) {
        try (KeywayProcess command = KeywayProcess.keyway(environment, arguments)) {
            assertThat(command.exitCode()).as(command::output).isEqualTo(exitCode);
            return command.output();
        }
    }
}
