package dev.keyway.vault;

import dev.keyway.config.ConfigFileReader;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Service;
import dev.keyway.testkit.TestDatabase;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestServers;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.UUID;

/** A keyway.yaml for the vault alone, on a database of the test's choice. */
final class VaultSettings {
    private VaultSettings() {}

    /** A well-formed key that the letter tells apart from others. */
    static String key(char letter) {
        return "\"" + letter + "A".repeat(42) + "=\"";
    }

    static KeywayConfig of(TestDatabase database, String vault) throws IOException {
        Path file = Files.writeString(
                Files.createTempFile(Path.of("target"), "keyway", ".yaml"),
                TestServers.shared().yaml()
                        + """
                public_url: https://mcp.example.com
                outbound: {retries: 0}
                vault: {%s}
                services:
                  token-vault: {listen: "127.0.0.1:%s", database: {url: "%s", username: %s, password: "%s"}}
                  auth-server: {credential: the-auth-servers-credential}
                  upstream-connector: {credential: the-connectors-credential}
                """.formatted(
                                vault, TestPorts.next(), database.url(), database.username(), database.password()));
        return ConfigFileReader.read(file, Map.of(), Service.TOKEN_VAULT);
    }

    static TestDatabase newDatabase() {
        String name = "vault_" + UUID.randomUUID().toString().replace("-", "");
        new TestDatabase(
                        TestServers.shared().jdbcUrl(),
                        TestServers.shared().username(),
                        TestServers.shared().password())
                .sql("CREATE DATABASE " + name);
        return TestServers.shared().database(name);
    }
}
