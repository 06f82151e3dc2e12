package dev.keyway.standalone;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.config.ConfigFileReader;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.catalog.Persona;
import dev.keyway.contracts.catalog.Route;
import dev.keyway.runtime.launch.ShutdownStack;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Which entries the demo gives a data folder. DemoIT runs it. */
class DemoTest {
    private record Started(KeywayConfig config, String printed) {}

    @Test
    void aNewFolderGetsTheTourAndKeepsIt(@TempDir Path folder) throws IOException {
        Started first = start(folder);
        Files.createDirectory(folder.resolve("postgres"));

        assertThat(new Started[] {first, start(folder)}).allSatisfy(demo -> {
            assertThat(demo.config().routes()).map(Route::slug).containsExactly("sample", "all");
            assertThat(demo.config().personas()).map(Persona::name).containsExactly("everyone", "auditors");
            assertThat(demo.config().admin().tryTools()).isTrue();
            assertThat(demo.config().registry().enabled()).isTrue();
            assertThat(demo.printed()).contains("Take the guided tour", "/mcp/all");
        });
    }

    @Test
    void aFolderFromBeforeTheTourGetsNoNewEntryAndNoNewAccess(@TempDir Path folder) throws IOException {
        Files.createDirectory(folder.resolve("postgres"));

        assertThat(new Started[] {start(folder), start(folder)}).allSatisfy(demo -> {
            assertThat(demo.config().connections())
                    .map(entry -> entry.connection().name())
                    .containsExactly("sample");
            assertThat(demo.config().routes()).map(Route::slug).containsExactly("sample");
            assertThat(demo.config().personas()).isEmpty();
            assertThat(demo.config().rules()).isEmpty();
            assertThat(demo.config().admin().tryTools()).isFalse();
            assertThat(demo.config().registry().enabled()).isFalse();
            assertThat(demo.config().admin().auditorApiKey()).isNull();
            assertThat(demo.printed()).contains("keyway demo --data").doesNotContain("/mcp/all");
        });
    }

    private static Started start(Path folder) {
        try (ShutdownStack running = new ShutdownStack()) {
            DataFolder data = running.start(() -> DataFolder.open(folder));
            Demo.Samples samples = Demo.startSamples(running, 8080, data, Clock.systemUTC());
            KeywayConfig config = ConfigFileReader.read(samples.file(), Map.of(), null);
            return new Started(config, Demo.nextSteps(config.publicUrl(), folder, samples.tour()));
        }
    }
}
