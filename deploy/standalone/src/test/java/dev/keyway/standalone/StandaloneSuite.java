package dev.keyway.standalone;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.config.ConfigFileReader;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Service;
import dev.keyway.runtime.launch.LiveConfig;
import dev.keyway.runtime.launch.ShutdownStack;
import dev.keyway.samples.LoopbackServer;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntSupplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

class StandaloneSuite {
    /** The first pick is the embedded PostgreSQL's port, and the others are the services'. */
    @Test
    @Timeout(180)
    void itStartsAgainWhenAnotherProgramTakesAPickedPort(@TempDir Path folder) throws IOException {
        String origin = "http://127.0.0.1:" + TestPorts.next();
        Path file = Files.writeString(
                folder.resolve("keyway.yaml"),
                "public_url: " + origin
                        + "\n"
                        + "identity: {issuer: 'http://127.0.0.1:1', client_id: keyway}\n"
                        + "kafka: {bootstrap_servers: '127.0.0.1:1'}");
        AtomicInteger picks = new AtomicInteger();
        try (LoopbackServer other = new LoopbackServer(0);
                ShutdownStack running = new ShutdownStack()) {
            IntSupplier ports = () -> picks.incrementAndGet() == 2 ? other.port() : TestPorts.next();
            KeywayConfig config = ConfigFileReader.read(file, Map.of(), null);
            Standalone.start(
                    running,
                    config,
                    LiveConfig.fixed(config),
                    DataFolder.open(folder.resolve("data")),
                    Clock.systemUTC(),
                    ports);
            assertThat(TestRequest.get(origin + "/.well-known/oauth-authorization-server")
                            .send()
                            .status())
                    .isEqualTo(200);
            assertThat(picks).hasValue(2 * (1 + Service.values().length));
        }
    }
}
