package dev.keyway.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.contracts.Service;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConfigFileReaderTest {
    private static final String MINIMAL = """
            public_url: http://127.0.0.1:8181/
            identity: {issuer: "https://idp.example", client_id: 007}
            """;

    @TempDir
    Path folder;

    @Test
    void aMinimalFileGetsTheDocumentedDefaults() throws IOException {
        KeywayConfig config = read(MINIMAL);
        assertThat(config.publicUrl()).isEqualTo("http://127.0.0.1:8181");
        assertThat(config.listen()).isEqualTo(new ListenAddress("127.0.0.1", 8181));
        assertThat(config.identity().clientId()).isEqualTo("007");
        assertThat(config.tokens())
                .isEqualTo(new KeywayConfig.Tokens(
                        Duration.ofMinutes(15),
                        Duration.ofDays(3650),
                        Duration.ofMinutes(2),
                        Duration.ofHours(8),
                        Duration.ofDays(90)));
        assertThat(config.audit().retention()).isEqualTo(Duration.ofDays(90));
        assertThat(config.limits().mcpRequest()).isEqualTo(16 << 20);
    }

    @Test
    void placeholdersWorkInAnyValueAndAreExpandedOnce() throws IOException {
        Files.writeString(folder.resolve("key.txt"), "from-a-file-0123456789\n");
        KeywayConfig config = read("""
                public_url: http://127.0.0.1:${PORT:9090}
                identity:
                  issuer: ${ISSUER:https://idp.example}
                  client_id: a$${b}
                  client_secret: ${SECRET}
                admin:
                  api_key: ${file:key.txt}
                """);
        assertThat(config.publicUrl()).endsWith(":9090");
        assertThat(config.identity().issuer()).hasToString("https://idp.example");
        assertThat(config.identity().clientId()).isEqualTo("a${b}");
        assertThat(config.identity().clientSecret().reveal()).isEqualTo("hush${PORT}");
        assertThat(config.admin().apiKey().reveal()).isEqualTo("from-a-file-0123456789");
        assertThat(config.toString()).doesNotContain("hush", "from-a-file");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            listen: 8080                                                    | listen: is not a host and port
            tokens: {access_ttl: 15}                                        | tokens.access_ttl: is not a duration
            tokens: {access_ttl: 0s}                                        | tokens.access_ttl: must be longer than zero
            tokens: 15m                                                     | tokens: must hold "key: value" settings
            conections: []                                                  | conections: is not a setting here. Did you mean "connections"?
            public_url: https://other.example                               | public_url: is set twice
            egress: {allow: ["http://10.0.0.1"]}                            | egress.allow: is not a host name, address or CIDR range
            admin: {api_key: hush}                                          | admin.api_key: must be at least 16
            admin: {api_key: "${UNSET}"}                                    | admin.api_key: needs the environment variable UNSET
            admin: {api_key: "${file:nope}"}                                | admin.api_key: needs the file nope
            admin: {api_key: "hush${"}                                      | admin.api_key: holds a broken placeholder
            admin: {api_key: hush: hush}                                    | the text is not valid YAML
            vault: {key: hush}                                              | vault.key: is not a key of 32 bytes
            database: {url: "postgres://u:hush@db/x", username: u}          | database.url: is not a PostgreSQL JDBC URL
            connections: {name: a}                                          | connections: must be a list
            connections: [{name: a, auth: {mode: none}}]                    | connections[0].url: is missing
            connections: [{name: a b, url: "http://a", auth: {mode: none}}] | connections[0].name: is not a usable name
            connections: [{name: a, url: "ftp://a", auth: {mode: none}}]    | connections[0].url: is not an http or https URL
            connections: [{name: a, url: "http://a"}]                       | connections[0].auth.mode: is missing
            connections: [{name: a, url: "http://a", auth: {mode: user_oauth}}] | Did you mean "user-oauth"?
            connections: [{name: a, url: "http://a", auth: {mode: headers}}]    | connections[0].auth.headers: is missing
            connections: [{name: a, url: "http://a", auth: {mode: headers, headers: {Host: hush}}}] | auth.headers.Host: cannot be set
            routes: [{slug: a, connection: b}]                              | routes[0].connection: no connection is named "b"
            admin: {api_key: *hush}  | the text is not valid YAML
            admin: {api_key:hush}  | admin.api_key: needs a space after its colon
            admin: {api_key: !hush }  | admin.api_key: starts with !
            connections: [{name: a, url: "http://my_host/", auth: {mode: none}}] | has an underscore in its host name
            connections: [{name: a, url: "http://a", auth: {provider: githb}}] | Did you mean "github"?
            connections: [{name: a, url: "http://a", auth: {mode: none, client_id: x}}] | auth.client_id: is not a setting here
            connections: [{name: a, url: "http://a", auth: {mode: user-oauth, client_secret: hush}}] | auth.client_id: is missing
            connections: [{name: a, url: "http://a", auth: {grant: client_credentials, client_id: x}}] | auth.client_secret: is missing
            connections: [{name: a, url: "http://a", auth: {grant: id_jag, mode: shared-oauth, client_id: x}}] | auth.mode: must be user-oauth
            connections: [{name: a, url: "http://a", auth: {grant: password, client_id: x, username: u}}] | auth.password: is missing
            connections: [{name: a, url: "http://a", auth: {mode: user-oauth, client_id: x, private_key: hush}}] | auth.private_key: is not an unencrypted
            connections: [{name: a, url: "http://a", auth: {mode: user-oauth, authorization_params: {state: x}}}] | that Keyway sets itself
            connections: [{name: a, url: "http://a", auth: {mode: user-oauth, resource: nope}}] | auth.resource: must be an absolute URI
            vault: {transit: {url: "https://bao.example", key: k}} | vault.transit.token: is missing
            clients: [{client_id: a, redirect_uris: "https://a/cb", client_secret: }] | clients[0].client_secret: is missing
            personas: [{name: a}]                                           | personas[0].groups: is missing
            personas: [{name: a, groups: g, deny: "delete*"}]               | personas[0].deny: must match <connection>__<name>
            connections: [{name: a_, url: "http://a", auth: {mode: none}}]  | connections[0].name: is not a usable name
            connections: [{name: a, url: "http://a", auth: {mode: none}, pinning: blok}] | Did you mean "block"?
            connections: [{name: a, url: "http://a", auth: {mode: none}, timeout: 1h}] | timeout: must be from 100ms to 14m
            routes: [{slug: r, connections: []}]                            | routes[0].connections: must list at least one
            """)
    void aFaultNamesItsFileLineKeyAndRemedyButNoSecret(String line, String message) {
        assertThatThrownBy(() -> read(MINIMAL + line))
                .isInstanceOfSatisfying(
                        ConfigException.class, e -> assertThat(e.faults()).hasSize(1))
                .hasMessageStartingWith(folder.resolve("keyway.yaml") + ":3: ")
                .hasMessageContaining(message)
                .hasMessageNotContaining("hush");
    }

    @Test
    void everyFaultIsReportedAtOnceInTheOrderOfTheFile() {
        assertThatThrownBy(() -> read(
                        "audit: {retention: long}\npublic_url: http://mcp.example.com\nidentity:\n  client_id: x\n"))
                .message()
                .matches(
                        "(?s).*:1: audit.retention: .*:2: public_url: must use https.*:3: identity.issuer: is missing.*");
    }

    @ParameterizedTest
    @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
    void aByteOrderMarkAndWindowsLineEndsChangeNothing(String charset) throws IOException {
        Path file = Files.write(
                folder.resolve("saved.yaml"),
                ("\uFEFF" + MINIMAL.replace("007", "é").replace("\n", " \r\n")).getBytes(Charset.forName(charset)));
        assertThat(ConfigFileReader.read(file, Map.of(), null).identity().clientId())
                .isEqualTo("é");
    }

    @Test
    void aLegacyCodePageIsNamedNotGuessed() throws IOException {
        Path file = Files.write(
                folder.resolve("saved.yaml"), MINIMAL.replace("007", "é").getBytes(ISO_8859_1));
        assertThatThrownBy(() -> ConfigFileReader.read(file, Map.of(), null))
                .hasMessageContaining(":2: the text holds a character that is not UTF-8");
    }

    @Test
    void dynamicRegistrationCanBeLimitedOrTurnedOff() throws IOException {
        assertThat(read(MINIMAL).outbound().dcr().allows("https://any.example")).isTrue();
        assertThat(read(MINIMAL + "outbound: {dcr: {enabled: No}}")
                        .outbound()
                        .dcr()
                        .allows("https://any.example"))
                .isFalse();
        KeywayConfig.Dcr limited = read(MINIMAL + "outbound: {dcr: {allowed_issuers: 'https://sso.example/'}}")
                .outbound()
                .dcr();
        assertThat(Stream.of("https://sso.example", "https://sso.example/other", "https://sso.example.evil")
                        .map(limited::allows))
                .containsExactly(true, false, false);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '`', textBlock = """
            AUTH_SERVER | clients: [{client_id: a, routes: a, client_secret: "${S:}"}]
            AUTH_SERVER | clients: [{client_id: a, redirect_uris: "https://a.example/cb", pkce: optional, client_secret: "${S:}"}]
            AUTH_SERVER | clients: [{client_id: a, redirect_uris: "https://a.example/cb", jwks_uri: "${S:}"}]
            ADMIN_API   | connections: [{name: a, url: "https://a", auth: {mode: aws-sigv4, region: eu-west-1, service: lambda, role_arn: "${S:}"}}]
            ADMIN_API   | connections: [{name: a, url: "https://a", auth: {mode: aws-sigv4, region: eu-west-1, service: lambda, access_key_id: "${S:}"}}]
            """)
    void inASharedFileOnlyTheServiceThatUsesACredentialRefusesABlank(Service user, String line) {
        assertThatThrownBy(() -> read(MINIMAL + line)).hasMessageContaining("is empty");
        for (Service service : Service.values()) {
            // Each also lacks its deployment settings.
            assertThatThrownBy(() -> ConfigFileReader.read(folder.resolve("keyway.yaml"), Map.of(), service))
                    .isInstanceOfSatisfying(
                            ConfigException.class,
                            e -> assertThat(e.faults())
                                    .filteredOn(fault -> fault.key().matches("(clients|connections).*"))
                                    .hasSize(service == user ? 1 : 0));
        }
    }

    @Test
    void aServiceAloneIsToldAllThatItLacks() throws IOException {
        Path file = Files.writeString(folder.resolve("keyway.yaml"), "public_url: https://mcp.example.com");
        assertThatThrownBy(() -> ConfigFileReader.read(file, Map.of(), Service.TOKEN_VAULT))
                .isInstanceOfSatisfying(
                        ConfigException.class,
                        e -> assertThat(e.faults())
                                .extracting(ConfigError::key)
                                .containsExactlyInAnyOrder(
                                        "database",
                                        "kafka.bootstrap_servers",
                                        "vault.key",
                                        "services.token-vault.listen",
                                        "services.auth-server.credential_sha256",
                                        "services.upstream-connector.credential_sha256"));
    }

    private KeywayConfig read(String yaml) throws IOException {
        return ConfigFileReader.read(
                Files.writeString(folder.resolve("keyway.yaml"), yaml), Map.of("SECRET", "hush${PORT}"), null);
    }
}
