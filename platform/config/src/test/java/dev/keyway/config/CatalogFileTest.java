package dev.keyway.config;

import static java.nio.charset.StandardCharsets.UTF_16;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.common.JsonFields;
import io.micronaut.json.tree.JsonNode;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Files for keyway apply, from the YAML to what the admin API reads. */
class CatalogFileTest {
    private static final Map<String, String> ENVIRONMENT = Map.of("TOKEN", "${HOME}", "EMPTY", "");

    @Test
    void itForgivesWhatKeywayYamlMayHave() {
        String yaml = """
                public_url: ${NOT_SET}
                connections:
                  - {name: 007, url: " https://a.example/mcp ", pinning: OFF, auth: &key {mode: Headers, headers: {X-Key: "${TOKEN}"}}}
                  - {name: b, url: "https://b.example/mcp", auth: *key}
                routes:
                  - {slug: a, connection: 007, require_dpop: yes, hide: ~}
                personas:
                  - {name: staff, groups: staff, allow: "*", deny: ["${EMPTY}", b__drop]}
                rules:
                """.replace("\n", "\r\n");
        CatalogFile.Request request =
                new CatalogFile("c.yaml", yaml.getBytes(UTF_16), Path.of(""), ENVIRONMENT).request();
        SubmittedCatalog read = submit(request);

        assertThat(read.connections())
                .map(entry -> entry.connection().name() + " "
                        + entry.secrets().headers().get(0).value().reveal())
                .containsExactly("007 ${HOME}", "b ${HOME}");
        assertThat(read.routes().get(0).requireDpop()).isTrue();
        assertThat(read.personas().get(0).deny()).containsExactly("b__drop");
        assertThat(request.warnings())
                .satisfiesExactly(
                        other -> assertThat(other).contains("not applied: public_url"),
                        blank -> assertThat(blank).contains("deny: has an empty item"));
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            persona: []                                                             | c.yaml:2: persona: is not a setting here. Did you mean "personas"?
            routes: [{slug: a, slug: b}]                                            | c.yaml:2: routes[0].slug: is set twice
            routes: [{slug: "${NOT_SET}"}]                                          | c.yaml:2: routes[0].slug: needs the environment variable NOT_SET
            routes: [{slug: a}]                                                     | c.yaml:2: routes[0].connection: is missing
            routes: &all [*all]                                                     | c.yaml:2: routes[0]: must hold
            personas: [{name: a, groups: a, deny: delete*}]                         | c.yaml:2: personas[0].deny:
            connections: [{name: a, url: "https://a", tls: {ca: ca.pem}, auth: {mode: none}}] | only keyway.yaml may name a local file
            tokens: {access_ttl: 5m}                                                | Give at least one of these lists
            """)
    void aFaultNamesItsLineWhereverItIsFound(String line, String expected) {
        CatalogFile file = file("# A catalog\n" + line + "\n");
        String faults;
        try {
            CatalogFile.Request request = file.request();
            try {
                faults = "none in " + submit(request);
            } catch (ConfigException fromTheApi) {
                faults = request.located(fromTheApi.getMessage());
            }
        } catch (ConfigException local) {
            faults = local.getMessage();
        }
        assertThat(faults).contains(expected);
    }

    @Test
    void anEmptyVariableDoesNotRemoveAStoredSecret() {
        String connection = "connections: [{name: a, auth: {client_secret: %s}}]";
        JsonFields blank = auth(file(connection.formatted("'${EMPTY}'")));
        assertThat(blank.node().size()).isZero();
        assertThat(auth(file(connection.formatted("null"))).node().get("client_secret"))
                .matches(JsonNode::isNull);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            client_secret: '${EMPTY}' | client_secret: is empty
            client_secret: null       | client_secret: cannot be removed
            jwks_uri: '${EMPTY}'      | jwks_uri: is empty
            jwks_uri: null            | jwks_uri: is empty
            """)
    void anEmptyCredentialMakesAClientPublicOnlyIfTheFileSaysSo(String credential, String fault) {
        String yaml = "clients: [{client_id: a, redirect_uris: 'https://a.example/cb', " + credential + "%s}]";
        assertThatThrownBy(() -> submit(file(yaml.formatted("")).request())).hasMessageContaining(fault);
        assertThat(submit(file(yaml.formatted(", token_endpoint_auth_method: none"))
                                .request())
                        .clients())
                .map(client -> client.authMethod().word())
                .containsExactly("none");
    }

    @Test
    void whatABlankTakesFromAPresetStaysAwayAfterAnExport() {
        ConnectionEntry first = submit(file("""
                connections:
                  - name: a
                    url: https://a.example
                    auth: {provider: google, client_id: a, revocation_url: "", authorization_params: {prompt: "", access_type: null}}
                """).request()).connections().get(0);
        String exported = CatalogYamlWriter.write(
                Map.of("connections", List.of(first.written().getValue())), List.of());

        assertThat(first.connection().settings().endpoints().revocation()).isNull();
        assertThat(first.connection().settings().asking().parameters()).isEmpty();
        assertThat(submit(file(exported).request()).connections().get(0).connection())
                .isEqualTo(first.connection());
    }

    @Test
    void theApiRefusesAnEmptyItemInAListThatRestricts() {
        for (Object deny : List.of(List.of("a__b", " "), "")) {
            JsonFields body = new JsonFields(JsonNode.from(Map.of("name", "a", "groups", "a", "deny", deny)));
            assertThatThrownBy(() -> CatalogReader.persona(body, Optional.empty()))
                    .hasMessageStartingWith("deny: has an empty item");
        }
    }

    @Test
    void anOfflineCheckAllowsForWhatKeywayMayHaveAlready() {
        String yaml = """
                connections:
                  - {name: a, url: "https://a.example", auth: {mode: headers}}
                  - {name: b, url: "https://b.example", auth: {grant: client_credentials, client_id: b, client_secret: "${SECRET}"}}
                routes: [{slug: all, connections: [a, elsewhere]}]
                """;
        assertThatThrownBy(() -> file(yaml).check(false)).hasMessageContaining("variable SECRET");

        CatalogFile.Checked checked = file(yaml).check(true);
        assertThat(checked.uncheckedKeys()).containsExactly("connections[1].auth.client_secret");
        assertThat(checked.warnings()).singleElement().asString().contains("\"elsewhere\" is not in this file");
        assertThatThrownBy(() -> file(yaml.replace("client_id", "client")).check(true))
                .hasMessageContaining("c.yaml:3: connections[1].auth.client");
    }

    @Property(tries = 300, seed = "21")
    void whatIsExportedReadsBackTheSame(@ForAll("texts") String text) {
        Map<String, Object> catalog = Map.of(
                "routes", List.of(Map.of("tools", Map.of("a__b", Map.of("description", text)), "hide", List.of(text))));
        String yaml = CatalogYamlWriter.write(catalog, List.of("a comment"));
        assertThat(file(yaml).request().body().getValue()).as(yaml).isEqualTo(catalog);
    }

    @Provide
    Arbitrary<String> texts() {
        return Arbitraries.of(
                        "${TOKEN}",
                        "$",
                        "{",
                        "}",
                        "null",
                        "~",
                        "Null",
                        "true",
                        "007",
                        "1e3",
                        ": ",
                        " #",
                        "*",
                        "&",
                        "!",
                        "- ",
                        "\n",
                        "\r",
                        "\t",
                        " ",
                        "\"",
                        "'",
                        "\\",
                        "é",
                        "😀",
                        "\u0085",
                        "\u2028",
                        "...",
                        "-----BEGIN",
                        "a")
                .list()
                .ofMaxSize(5)
                .map(parts -> String.join("", parts))
                .filter(text -> !text.isBlank());
    }

    private static CatalogFile file(String yaml) {
        return new CatalogFile("c.yaml", yaml.getBytes(UTF_8), Path.of(""), ENVIRONMENT);
    }

    private static JsonFields auth(CatalogFile file) {
        return new JsonFields(file.request().body())
                .objects("connections")
                .get(0)
                .object("auth")
                .orElseThrow();
    }

    private static SubmittedCatalog submit(CatalogFile.Request request) {
        return SubmittedCatalog.read(
                new JsonFields(request.body()),
                new SubmittedCatalog.Existing(Map.of(), Map.of(), Set.of(), List.of()),
                ProviderPresets.builtIn());
    }
}
