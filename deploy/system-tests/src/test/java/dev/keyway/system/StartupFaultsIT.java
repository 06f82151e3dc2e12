package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What an operator sees when Keyway cannot start. */
@Timeout(120)
class StartupFaultsIT {
    @TempDir
    Path folder;

    @ParameterizedTest
    @ValueSource(strings = {"up", "validate"})
    void aFaultyFileIsAnsweredWithFileLineKeyAndRemedy(String command) throws IOException {
        Path file = Files.writeString(folder.resolve("keyway.yaml"), """
                public_url: http://127.0.0.1:8080
                identity: {issuer: "https://idp.example", client_id: keyway}
                tokens:
                  acess_ttl: 5m
                """);
        KeywayProcess run = KeywayProcess.keyway(Map.of(), command, "--config", file);
        assertThat(run.exitCode()).isEqualTo(2);
        assertThat(run.output())
                .isEqualTo(file + ":4: tokens.acess_ttl: is not a setting here. Did you mean \"access_ttl\"?\n");
    }

    @Test
    void validatePrintsWarningsAndFailsOnThemOnlyIfStrict() throws IOException {
        String good = """
                public_url: http://127.0.0.1:8080
                identity: {issuer: "https://idp.example", client_id: keyway}
                connections: [{name: linear, url: "https://a.example", auth: {mode: none}}]
                """;
        Path file = Files.writeString(folder.resolve("keyway.yaml"), good);
        assertThat(KeywayProcess.keyway(Map.of(), "validate", "--strict", "--config", file)
                        .exitCode())
                .isZero();

        Files.writeString(file, good + """
                admin: {groups: "a, b"}
                personas: [{name: staff, groups: "*", deny: "linaer__delete*"}]
                """);
        KeywayProcess run = KeywayProcess.keyway(Map.of(), "validate", "--config", file);
        assertThat(run.exitCode()).isZero();
        assertThat(run.output())
                .contains(
                        "warning, admin.groups: \"a, b\" looks like a list",
                        "warning, persona staff: deny: \"linaer__delete*\" can match no connection");
        assertThat(KeywayProcess.keyway(Map.of(), "validate", "--strict", "--config", file)
                        .exitCode())
                .isEqualTo(2);
    }

    @Test
    void aBusyPortIsNamed() throws IOException {
        try (ServerSocket taken = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            KeywayProcess run =
                    KeywayProcess.keyway(Map.of(), "demo", "--port", taken.getLocalPort(), "--data", folder);
            assertThat(run.exitCode()).isEqualTo(1);
            assertThat(run.output())
                    .startsWith("Cannot listen on 127.0.0.1:" + taken.getLocalPort())
                    .contains("--port")
                    .hasLineCount(1);
        }
    }

    @Test
    void aDataFolderThatCannotBeUsedIsNamed() throws IOException {
        Path file = Files.writeString(folder.resolve("a-file"), "");
        KeywayProcess run = KeywayProcess.keyway(Map.of(), "demo", "--data", file);
        assertThat(run.exitCode()).isEqualTo(1);
        assertThat(run.output())
                .startsWith("Cannot use " + file)
                .contains("--data")
                .hasLineCount(1);
    }

    @Test
    void theVaultAloneRefusesToStartWithoutAKey() throws IOException {
        Path file = Files.writeString(folder.resolve("keyway.yaml"), "public_url: https://mcp.example.com\n");
        KeywayProcess run = KeywayProcess.keyway(Map.of(), "serve", "token-vault", "--config", file);
        assertThat(run.exitCode()).isEqualTo(2);
        assertThat(run.output()).contains("vault.key: is missing", "openssl rand -base64 32");
    }
}
