package dev.keyway.auth.registration;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.auth.AuthServerTestBase;
import dev.keyway.runtime.launch.ConfigFileWatcher;
import dev.keyway.runtime.launch.FileChange;
import dev.keyway.runtime.launch.LiveConfig;
import dev.keyway.runtime.launch.LiveSettings;
import dev.keyway.testkit.ManualMcpClient;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Replicas that read one keyway.yaml with different environments. */
class FileClientSecretsTest extends AuthServerTestBase {
    private static final String OLD = "the-old-secret-0123456789";
    private static final String NEW = "the-new-secret-0123456789";
    private static final String FIRST = """
            public_url: http://127.0.0.1:8080
            identity: {issuer: "https://idp.example", client_id: keyway}
            clients:
              - {client_id: rotated, client_secret: "${SECRET}", routes: open}
            """;
    private static final String SECOND = FIRST + "  - {client_id: added, client_secret: '${SECRET}', routes: open}\n";

    private final AdminClientRegistration registration = SERVICE.bean(AdminClientRegistration.class);

    @TempDir
    Path folder;

    @AfterEach
    void restore() {
        apply(null, SERVICE.bean(LiveConfig.class).settings());
    }

    @Test
    void anOldReplicaWritesOnlyASecretThatItHasSeenChange() throws IOException {
        apply(null, reading(FIRST, OLD));
        apply(null, reading(SECOND, NEW));
        apply(reading(FIRST, OLD), reading(SECOND, OLD));
        assertThat(tokenStatus("rotated", NEW)).isEqualTo(200);
        assertThat(tokenStatus("added", NEW)).isEqualTo(200);

        apply(reading(SECOND, NEW), reading(SECOND, OLD));
        assertThat(tokenStatus("rotated", NEW)).isEqualTo(401);
        assertThat(tokenStatus("rotated", OLD)).isEqualTo(200);
    }

    private static int tokenStatus(String id, String secret) {
        return new ManualMcpClient(ORIGIN, "open", id)
                .redeem("", "grant_type", "client_credentials", "client_secret", secret)
                .status();
    }

    private void apply(LiveSettings before, LiveSettings next) {
        assertThat(registration.applyFile(new FileChange(before, next, false))).isTrue();
    }

    private LiveSettings reading(String yaml, String secret) throws IOException {
        Path file = Files.writeString(folder.resolve("keyway.yaml"), yaml);
        return new ConfigFileWatcher(file, Map.of("SECRET", secret), null)
                .live()
                .settings();
    }
}
