package dev.keyway.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Checking a keyway.yaml where its secrets are not. */
class MissingSecretsTest {
    private static final String YAML = """
            public_url: ${URL}
            identity: {issuer: "https://idp.example", client_id: "${ID}", client_secret: "${file:secrets/idp}"}
            admin: {api_key: "${KEY}", auditor_api_key: "${OTHER_KEY}"}
            vault: {key: "${VAULT_KEY}"}
            tokens: {access_ttl: "${TTL:15m}"}
            connections:
              - {name: a, url: "https://a.example", auth: {mode: headers, headers: {Authorization: "Bearer ${TOKEN}"}}}
              - {name: b, url: "https://b.example", auth: {grant: client_credentials, client_id: b, private_key: "${file:b.pem}"}}
              - {name: c, url: "https://c.example", tls: {certificate: "${CERT}", private_key: c.pem}, auth: {mode: none}}
            routes: [{slug: a, connection: a}]
            clients: [{client_id: job, client_secret: "${JOB}", routes: a}]
            """;

    private final List<String> unchecked = new ArrayList<>();

    @TempDir
    Path folder;

    @Test
    void aGoodFilePassesAndItsUncheckedKeysAreNamed() throws IOException {
        check(YAML);
        assertThat(unchecked)
                .containsExactly(
                        "admin.api_key",
                        "admin.auditor_api_key",
                        "clients[0].client_secret",
                        "connections[0].auth.headers.Authorization",
                        "connections[1].auth.private_key",
                        "connections[2].tls.certificate",
                        "connections[2].tls.private_key",
                        "identity.client_id",
                        "identity.client_secret",
                        "public_url",
                        "vault.key");
    }

    @Test
    void aRequiredSecretMayHaveAnEmptyDefault() throws IOException {
        check(YAML.replace("Bearer ${TOKEN}", "${TOKEN:}"));
        assertThat(unchecked).contains("connections[0].auth.headers.Authorization");
    }

    @Test
    void everyOtherFaultIsStillFound() {
        Map.of(
                        YAML.replace("connection: a", "connection: x"), "no connection is named",
                        YAML.replace("15m", "soon"), "is not a duration",
                        YAML.replace("${JOB}", "${JOB"), "broken placeholder",
                        YAML.replace("client_secret: \"${JOB}\", ", ""), "client_secret: is missing",
                        YAML.replace("OTHER_KEY", "KEY_2").replace("\"${KEY}\"", "short"), "at least 16")
                .forEach((yaml, fault) -> assertThatThrownBy(() -> check(yaml)).hasMessageContaining(fault));
    }

    private void check(String yaml) throws IOException {
        ConfigFileReader.readWithoutSecrets(
                Files.writeString(folder.resolve("keyway.yaml"), yaml), Map.of(), null, warning -> {}, unchecked::add);
    }
}
