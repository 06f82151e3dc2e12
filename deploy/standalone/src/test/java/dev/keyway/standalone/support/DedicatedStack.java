package dev.keyway.standalone.support;

import dev.keyway.config.ConfigFileReader;
import dev.keyway.runtime.launch.ShutdownStack;
import dev.keyway.standalone.DataFolder;
import dev.keyway.standalone.Standalone;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.Map;

/** For tests that {@link SharedStack}'s settings do not suit: a whole Keyway with its own PostgreSQL and Kafka. */
public final class DedicatedStack {
    private DedicatedStack() {}

    public static Standalone start(ShutdownStack running, Path folder, Clock clock, String yaml) throws IOException {
        Path file = Files.writeString(folder.resolve("keyway.yaml"), yaml);
        return Standalone.start(
                running, ConfigFileReader.read(file, Map.of(), null), DataFolder.open(folder.resolve("data")), clock);
    }
}
