package dev.keyway.config;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/** The Jazzer target for keyway.yaml: any bytes give a configuration or a {@link ConfigException}. */
public final class ConfigFuzzer {
    /** In an empty archive, so that no path in an input leads to a real file. */
    private static final Path FOLDER = emptyFolder();

    private static final PlaceholderExpander PLACEHOLDERS =
            new PlaceholderExpander(Map.of("EMPTY", "", "LIST", "[a__b, c__d]", "KEY", "0123456789abcdef"), FOLDER);

    private ConfigFuzzer() {}

    public static void fuzzerTestOneInput(byte[] yaml) {
        try {
            read(yaml);
        } catch (ConfigException refused) {
            if (refused.faults().isEmpty()) {
                throw new AssertionError("A refusal names no fault", refused);
            }
        }
    }

    static KeywayConfig read(byte[] yaml) {
        KeywayConfig config = YamlDocument.read(
                "keyway.yaml", yaml, PLACEHOLDERS::expand, top -> ConfigFileReader.read(top, FOLDER, null));
        ConfigWarnings.ofSettings(config);
        ConfigWarnings.ofCatalog(config);
        return config;
    }

    private static Path emptyFolder() {
        try {
            Path temporary = Files.createTempDirectory("config-fuzzer");
            Path archive = temporary.resolve("empty.zip");
            temporary.toFile().deleteOnExit();
            archive.toFile().deleteOnExit();
            return FileSystems.newFileSystem(archive, Map.of("create", "true")).getPath("/");
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
