package dev.keyway.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.keyway.config.reference.Setting;
import dev.keyway.config.reference.SettingsSchema;
import io.micronaut.json.JsonMapper;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Holds the table of settings to the parser, and the published reference and schema to the table. */
class SettingsTest {
    private static final Path DOCS = Path.of("../../docs");
    private static final Pattern INDEX = Pattern.compile("\\[\\d+]");
    private static final Pattern NEEDS_OTHER_KEYS = Pattern.compile(
            "identity\\.tld|(vault\\.(transit|kms)|internal_tls|tracing|audit\\.sinks\\[]|rules\\[])\\..*");

    /** Between them, these make the parser ask for every key. */
    private static Stream<String> files() {
        Stream<String> identities = Setting.all().stream()
                .filter(setting -> setting.key().equals("identity.provider"))
                .flatMap(setting -> setting.words().stream())
                .map(provider -> "identity: {provider: " + provider + "}");
        return Stream.concat(
                identities,
                Stream.of(
                        "vault: {transit: {kubernetes: {role: x}}}",
                        "vault: {transit: {approle: {role_id: x}}}",
                        "vault: {kms: {uri: x}}",
                        """
                        tls: {certificate: x}
                        internal_tls: {certificate: x}
                        tracing: {endpoint: x}
                        database: {url: x}
                        kafka: {bootstrap_servers: x}
                        vault: {transit: {url: x}}
                        connections:
                          - {name: a, url: "https://a.example", auth: {mode: shared-oauth}}
                          - {name: b, url: "https://a.example", auth: {mode: headers}}
                          - {name: c, url: "https://a.example", auth: {mode: user-key}}
                          - {name: d, url: "https://a.example", auth: {mode: aws-sigv4}}
                        routes: [{slug: a, connection: a, tools: {a__b: {name: c}}}]
                        personas: [{name: a}]
                        rules: [{name: a}]
                        audit: {sinks: [{name: a}]}
                        clients: [{client_id: a, workload: {issuer: x}}]
                        """));
    }

    @Test
    void theTableHoldsJustTheKeysThatAreRead() {
        Set<String> asked = files().flatMap(yaml ->
                        YamlDocument.keysAskedBy(yaml.getBytes(UTF_8), top -> ConfigFileReader.read(top, DOCS, null))
                                .stream())
                .map(key -> INDEX.matcher(key)
                        .replaceAll("[]")
                        .replaceFirst("^services\\.[a-z-]+", "services.*")
                        .replace("a__b", "*"))
                .collect(Collectors.toSet());
        Set<String> leaves = asked.stream()
                .filter(key ->
                        asked.stream().noneMatch(other -> other.startsWith(key + ".") || other.startsWith(key + "[].")))
                .collect(Collectors.toSet());
        List<String> unread = Setting.all().stream()
                .map(Setting::key)
                .filter(key -> !leaves.contains(key))
                .toList();
        assertThat(unread)
                .withFailMessage(
                        "settings.txt declares %s, which nothing reads. Add a component of that name, in camel case,"
                                + " to the record of its section.",
                        unread)
                .isEmpty();
        assertThat(Setting.all().stream().map(Setting::key)).containsExactlyInAnyOrderElementsOf(leaves);
    }

    @Test
    void writingAStatedDefaultChangesNothing(@TempDir Path folder) throws IOException {
        KeywayConfig plain = read(folder, List.of());
        List<Setting> stated = Setting.all().stream()
                .filter(setting -> setting.literal().isPresent()
                        && !setting.appliesTo().matches("token_exchange|user-key|aws-sigv4"))
                .filter(setting -> !NEEDS_OTHER_KEYS.matcher(setting.key()).matches())
                .toList();
        assertThat(stated).hasSizeGreaterThan(40);
        for (Setting setting : stated) {
            assertThat(read(folder, List.of(setting)))
                    .as(setting.key())
                    .usingRecursiveComparison()
                    .ignoringFieldsMatchingRegexes(".*written")
                    .isEqualTo(plain);
        }
    }

    @Test
    void thePublishedReferenceAndSchemaAreCurrent() throws IOException {
        String schema = new ObjectMapper()
                        .readTree(JsonMapper.createDefault()
                                .writeValueAsBytes(SettingsSchema.ofFile().node()))
                        .toPrettyString()
                + "\n";
        for (Map.Entry<String, String> page : Map.of("settings.md", reference(), "schemas/keyway.schema.json", schema)
                .entrySet()) {
            Path file = DOCS.resolve(page.getKey());
            if (Boolean.getBoolean("regenerate")) {
                Files.writeString(file, page.getValue());
            }
            assertThat(file)
                    .as("Run: mvn test -pl platform/config -am -Dregenerate")
                    .hasContent(page.getValue());
        }
    }

    private static String reference() {
        StringBuilder page = new StringBuilder("""
            # Settings

            This page lists every key of `keyway.yaml`. See [Configuration](configuration.md) for how to write values.

            In a key, `[]` stands for each entry of a list, and `*` for a name that you choose. The *IdP* is the identity provider
            where people sign in to Keyway. An *upstream* is an MCP server behind Keyway, and its *provider* is the OAuth server
            that issues its tokens.

            This page is [generated](development.md#settings).
            """);
        String group = "";
        for (Setting setting : Setting.all()) {
            if (!setting.group().equals(group)) {
                group = setting.group();
                page.append("\n## ")
                        .append(group)
                        .append("\n\n| Key | Takes | Default | Meaning |\n|---|---|---|---|\n");
            }
            String takes = setting.words().isEmpty()
                    ? setting.type().name().toLowerCase(Locale.ROOT).replace('_', ' ') + bounds(setting)
                    : "`" + String.join("`, `", setting.words()) + "`";
            String only = setting.appliesTo().isEmpty() || setting.appliesTo().equals("oauth")
                    ? ""
                    : " Applies only to `" + setting.appliesTo().replace(" ", "`, `") + "`.";
            page.append("| `%s` | %s | %s | %s%s |\n"
                    .formatted(
                            setting.key(),
                            takes,
                            setting.fallback(),
                            setting.meaning().replaceAll("([<*_])", "\\\\$1"),
                            only));
        }
        return page.toString();
    }

    private static String bounds(Setting setting) {
        return switch (setting.bounds()) {
            case "" -> "";
            case ">0" -> " above zero";
            default -> " from " + setting.bounds().replace("..", " to ");
        };
    }

    private static KeywayConfig read(Path folder, List<Setting> written) throws IOException {
        ObjectNode file = (ObjectNode) new ObjectMapper().readTree("""
            {"public_url": "http://127.0.0.1:8080", "identity": {"issuer": "https://idp.example", "client_id": "a"},
             "connections": [{"name": "a", "url": "https://a.example", "auth": {"mode": "user-oauth"}}],
             "routes": [{"slug": "a", "connection": "a"}], "clients": [{"client_id": "a", "redirect_uris": "https://a.example/back"}]}\
            """);
        for (Setting setting : written) {
            String pointer = "/" + setting.key().replace("[]", ".0").replace('.', '/');
            int last = pointer.lastIndexOf('/');
            (last == 0 ? file : file.withObject(pointer.substring(0, last)))
                    .put(pointer.substring(last + 1), setting.literal().orElseThrow());
        }
        return ConfigFileReader.read(Files.writeString(folder.resolve("keyway.yaml"), file.toString()), Map.of(), null);
    }
}
