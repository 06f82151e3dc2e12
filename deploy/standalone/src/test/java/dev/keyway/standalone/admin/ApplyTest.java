package dev.keyway.standalone.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.keyway.config.CatalogFile;
import dev.keyway.config.CatalogYamlWriter;
import dev.keyway.contracts.Service;
import dev.keyway.runtime.launch.ConfigFileWatcher;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestDatabase;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TestServers;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Applying and exporting a whole catalog, across the admin-api, the vault and the auth-server. */
class ApplyTest extends SharedStack {
    private static final ObjectMapper JSON = new ObjectMapper();
    private static final String FIRST = "first-applied-secret-0123";
    private static final String SECOND = "second-applied-secret-0123";

    private final String name = "a" + UUID.randomUUID().toString().substring(0, 8);

    @AfterEach
    void pruneAll() {
        TestResponse pruned = apply("prune=true", "routes: []");
        assertThat(pruned.status()).as(pruned.body()).isEqualTo(200);
        awaitCatalog();
    }

    @Test
    void aCatalogIsShownThenAppliedOnceWithItsEventsAndWithoutItsSecrets() {
        TestResponse shown = apply("dry_run=true", catalog(FIRST, "/open"));
        assertThat(changes(shown))
                .containsExactly("create connection", "create route", "create persona", "create rule", "create client");
        assertThat(admin("connections/" + name).status()).isEqualTo(404);
        assertThat(admin("clients/" + name).status()).isEqualTo(404);

        TestResponse applied = apply("", catalog(FIRST, "/open"));
        assertThat(applied.json().get("changes")).isEqualTo(shown.json().get("changes"));
        assertThat(applied.body()).contains("auth.headers", "client_secret").doesNotContain(FIRST);
        assertThat(keySentFor(FIRST)).isEqualTo(FIRST);

        String version = admin("connections/" + name).header("ETag");
        assertThat(changes(apply("prune=true", catalog(FIRST, "/open")))).isEmpty();
        assertThat(admin("connections/" + name).header("ETag")).isEqualTo(version);

        assertThat(changes(apply("", catalog(SECOND, "/open")))).containsExactly("update connection", "update client");
        assertThat(keySentFor(SECOND)).isEqualTo(SECOND);
        await().atMost(SOON).untilAsserted(() -> {
            assertThat(events("type=catalog.changed&connection=" + name))
                    .map(event -> event.at("/data/reason").asText() + " by "
                            + event.at("/data/actor").asText())
                    .containsExactly("created by api-key", "updated by api-key");
            assertThat(events("type=client.changed&client=" + name))
                    .map(event -> event.at("/data/actor").asText())
                    .containsExactly("api-key");
        });
    }

    @Test
    void anApplyThatFailsAtItsCommitLeavesSecretsClientsAndEntriesAsTheyWere() {
        apply("", catalog(FIRST, "/open"));
        String before = admin("export").body();
        whileCommitsFail(Service.ADMIN_API, "connection", () -> {
            assertThat(apply("", catalog(SECOND, "/open")).status()).isEqualTo(503);
            assertThat(apply("", catalog(SECOND, "/open?moved")).status()).isEqualTo(503);
        });

        assertThat(admin("export").body()).isEqualTo(before);
        assertThat(changes(apply("dry_run=true", catalog(FIRST, "/open")))).isEmpty();
        assertThat(keySentFor(FIRST)).isEqualTo(FIRST);
    }

    @Test
    void aCommittedApplyIsCompletedBeforeALaterEditOfItsClient() {
        whileCommitsFail(Service.AUTH_SERVER, "client", () -> {
            assertThat(apply("", catalog(FIRST, "/open")).at("/pending")).isEqualTo("true");
            assertThat(database(Service.ADMIN_API).sql("SELECT batch FROM pending_clients"))
                    .singleElement()
                    .asString()
                    .doesNotContain(FIRST);
        });
        assertThat(admin("PUT", "clients/" + name, "{'client_name': 'Renamed', 'routes': '" + name + "'}")
                        .status())
                .isEqualTo(200);
        assertThat(keySentFor(FIRST)).isEqualTo(FIRST);
        assertThat(database(Service.ADMIN_API).sql("SELECT batch FROM pending_clients"))
                .isEmpty();
    }

    @Test
    void whatCannotBeAppliedInFullIsRefusedWhole() {
        String good = catalog(FIRST, "/open");
        String before = admin("export").body();
        Map.of(
                        good.replace("client_secret: " + FIRST + ", ", ""), "needs a client_secret",
                        good.replace("effect: deny", "effect: denny"), "rules[0].effect",
                        good.replace("routes:\n", "routes:\n  - {slug: open, connection: keyed}\n"), "route open",
                        good.replace("mode: headers", "mode: shared-oauth, grant: jwt_bearer, assertion_file: token"),
                                "only keyway.yaml",
                        good.replace(UPSTREAM.origin(), "$${PATH}"), "url: is not an http")
                .forEach((yaml, cause) ->
                        assertThat(apply("", yaml).at("/detail")).contains(cause));
        assertThat(apply("dry_run", good).status()).isEqualTo(400);
        assertThat(admin("export").body()).isEqualTo(before);
    }

    @Test
    void pruneDeletesOnlyWhatApplyCreatedAndNothingStillUses() {
        String byHand = connection("'mode': 'none'");
        String updated =
                "  - {name: %s, url: '%s', pinning: off, auth: {mode: none}}\n".formatted(byHand, UPSTREAM.url());
        apply("", catalog(FIRST, "/open").replace("connections:\n", "connections:\n" + updated));
        assertThat(changes(apply("", "routes: []"))).isEmpty();

        admin("POST", "routes", "{'slug': 'by-hand', 'connection': '" + name + "'}");
        assertThat(apply("prune=true", "routes: []").at("/detail")).contains("these routes use it: by-hand");
        admin("DELETE", "routes/by-hand", "");
        admin("POST", "clients", "{'client_id': 'by-hand', 'routes': '" + name + "'}");
        assertThat(apply("prune=true", "routes: []").at("/detail")).contains("these clients name it: by-hand");
        admin("PUT", "clients/by-hand", "{'routes': 'open'}");
        admin("DELETE", "rules/" + name, "");
        admin("POST", "rules", "{'name': '" + name + "', 'tools': 'open__none', 'effect': 'deny'}");

        TestResponse pruned = apply("prune=true", "routes: []");
        assertThat(changes(pruned))
                .containsExactly("delete connection", "delete route", "delete persona", "delete client");
        assertThat(pruned.body()).contains("No persona is left");
        assertThat(admin("connections/" + byHand).at("/pinning")).isEqualTo("off");
        assertThat(admin("DELETE", "rules/" + name, "").status()).isEqualTo(204);
        assertThat(admin("DELETE", "clients/by-hand", "").status()).isEqualTo(204);
    }

    @Test
    void anExportAppliesWithoutAChangeAndRestoresWhatWasEdited() {
        apply("", catalog(FIRST, "/open") + """
                  - {client_id: %1$s-job, routes: %1$s, workload: {issuer: "https://ci.example", subject: job, claims: {b: x, a: y}}}
                  - {client_id: %1$s-app, redirect_uris: "https://app.example/back"}
                """.formatted(name));
        connection("'mode': 'shared-oauth', 'scopes': 'a b', 'auto_refresh': false, " + CLIENT);
        TestResponse export = admin("export");
        assertThat(export.body())
                .contains("connection " + name + ": auth.headers", "client " + name + ": client_secret", "keyed")
                .doesNotContain(FIRST, STATIC_KEY);
        String yaml = CatalogYamlWriter.write(JSON.convertValue(export.json().get("catalog"), Object.class), List.of());
        assertThat(changes(apply("prune=true", yaml))).isEmpty();

        admin("PUT", "routes/" + name, "{'connection': 'open'}");
        assertThat(changes(apply("", yaml))).containsExactly("update route");
        assertThat(admin("export").body()).isEqualTo(export.body());
        assertThat(keySentFor(FIRST)).isEqualTo(FIRST);
    }

    @Test
    void aConfidentialClientBecomesPublicOnlyIfTheFileSaysSo() {
        String client = "clients: [{client_id: " + name + ", redirect_uris: 'https://app.example/back'%s}]";
        apply("", client.formatted(", client_secret: " + FIRST));
        assertThat(changes(apply("", client.formatted("")))).isEmpty();
        assertThat(apply("", client.formatted(", client_secret: '${UNSET:}'")).at("/detail"))
                .contains("client_secret: is empty");
        assertThat(changes(apply("", client.formatted(", client_secret: " + FIRST))))
                .isEmpty();

        apply("", client.formatted(", jwks_uri: 'https://app.example/keys'"));
        assertThat(apply("", client.formatted("")).at("/detail")).contains("jwks_uri: is missing");
        apply("", client.formatted(", token_endpoint_auth_method: none"));
        assertThat(admin("clients/" + name).at("/token_endpoint_auth_method")).isEqualTo("none");
    }

    @Test
    void adoptedEntriesLeaveKeywayYamlWithoutAGapAndOthersAreRemoved() throws IOException {
        String original = Files.readString(CONFIG_FILE);
        String catalog = catalog(FIRST, "/open");
        String other = "  - {client_id: %s-other, client_secret: %s, routes: not-yet}\n".formatted(name, SECOND);
        try {
            editFile(original.replace(
                            "\nroutes:\n",
                            "\n" + catalog.substring("connections:\n".length(), catalog.indexOf("personas:")))
                    + catalog.substring(catalog.indexOf("personas:"))
                    + other);
            await().atMost(SOON).until(() -> sources().equals(Set.of("file")));
            ManualMcpClient machine = machine(FIRST);
            // The other client names a route that does not exist.
            String export = CatalogYamlWriter.write(
                    JSON.convertValue(admin("export").json().get("catalog"), Object.class), List.of());
            assertThat(changes(apply("", export))).isEmpty();

            assertThat(apply("adopt=true", catalog(SECOND, "/open")).status()).isEqualTo(409);
            assertThat(changes(apply("adopt=true", catalog + other))).hasSize(6);
            assertThat(changes(apply("prune=true", catalog))).containsExactly("update client");
            assertThat(changes(apply("adopt=true&prune=true", catalog))).isEmpty();

            editFile(original + "personas: []\nrules: []\nclients: []\n");
            await().atMost(SOON).until(() -> sources().equals(Set.of("api")));
            assertThat(admin("clients/" + name + "-other").status()).isEqualTo(404);
            awaitCatalog();
            assertThat(machine.whoami().status()).isEqualTo(200);
            assertThat(changes(apply("prune=true", catalog))).isEmpty();
            assertThat(changes(apply("prune=true", "routes: []"))).hasSize(5);
        } finally {
            editFile(original + "personas: []\nrules: []\nclients: []\n");
            editFile(original);
        }
    }

    private Set<String> sources() {
        return Stream.of("connections/", "routes/", "personas/", "rules/", "clients/")
                .map(list -> admin(list + name).at("/source"))
                .collect(Collectors.toSet());
    }

    private static void editFile(String yaml) throws IOException {
        Files.writeString(CONFIG_FILE, yaml);
        IntStream.range(0, ConfigFileWatcher.LOOKS_TO_SETTLE).forEach(look -> WATCHER.look());
    }

    private String catalog(String secret, String path) {
        return """
                connections:
                  - {name: %1$s, url: "%2$s", auth: {mode: headers, headers: {X-Api-Key: %3$s}}}
                routes:
                  - {slug: %1$s, connection: %1$s, tools: {%1$s__b: {description: "$${HOME}"}, %1$s__a: {name: c}}, rate_limit: {total: 900}}
                personas:
                  - {name: %1$s, groups: "*", allow: "*"}
                rules:
                  - {name: %1$s, tools: %1$s__drop, when: "args.n > 1", effect: deny}
                clients:
                  - {client_id: %1$s, client_secret: %3$s, routes: %1$s}
                """.formatted(name, UPSTREAM.origin() + path, secret);
    }

    /** Calls as the applied client, and returns the key that the upstream got. */
    private String keySentFor(String clientSecret) {
        assertThat(machine(clientSecret).whoami().status()).isEqualTo(200);
        return UPSTREAM.last("/open").headers().get("x-api-key");
    }

    private ManualMcpClient machine(String clientSecret) {
        awaitCatalog();
        ManualMcpClient machine = new ManualMcpClient(ORIGIN, name, name);
        assertThat(machine.redeem("", "grant_type", "client_credentials", "client_secret", clientSecret)
                        .status())
                .isEqualTo(200);
        return machine;
    }

    private static TestResponse apply(String query, String yaml) {
        Object body = new CatalogFile("catalog.yaml", yaml.getBytes(UTF_8), Path.of(""), Map.of())
                .request()
                .body()
                .getValue();
        return TestRequest.json(
                        "POST",
                        ORIGIN + "/api/v1/admin/apply?" + query,
                        JSON.<JsonNode>valueToTree(body).toString())
                .bearer(API_KEY)
                .send();
    }

    private static List<String> changes(TestResponse outcome) {
        assertThat(outcome.status()).as(outcome.body()).isEqualTo(200);
        return outcome.json()
                .get("changes")
                .valueStream()
                .map(change ->
                        change.get("action").asText() + " " + change.get("kind").asText())
                .toList();
    }

    /** Each transaction that writes to the table fails at its very end. */
    private static void whileCommitsFail(Service service, String table, Runnable action) {
        TestDatabase database = database(service);
        database.sql("CREATE FUNCTION refuse() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE ''refused''; END'");
        database.sql("CREATE CONSTRAINT TRIGGER refuse AFTER INSERT OR UPDATE ON " + table
                + " INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION refuse()");
        try {
            action.run();
        } finally {
            database.sql("DROP FUNCTION refuse CASCADE");
        }
    }

    private static TestDatabase database(Service service) {
        return TestServers.shared().database(service.databaseName());
    }
}
