package dev.keyway.proxy.fuzz;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Runs each fuzz target on its seeds, and on the inputs with which it has found a fault. */
class KeptInputsTest {
    private static final Map<String, Consumer<byte[]>> TARGETS = Map.of(
            "ScannerFuzzer", ScannerFuzzer::fuzzerTestOneInput,
            "EditorFuzzer", EditorFuzzer::fuzzerTestOneInput,
            "EventStreamFuzzer", EventStreamFuzzer::fuzzerTestOneInput,
            "UriFuzzer", UriFuzzer::fuzzerTestOneInput,
            "GlobFuzzer", GlobFuzzer::fuzzerTestOneInput);

    static List<Path> inputs() throws IOException {
        try (Stream<Path> files = Files.walk(Path.of("src/test/resources/fuzz"))) {
            return files.filter(Files::isRegularFile).sorted().toList();
        }
    }

    @ParameterizedTest
    @MethodSource("inputs")
    void theParserAgreesWithItsOracle(Path input) throws IOException {
        TARGETS.get(input.getParent().getFileName().toString()).accept(Files.readAllBytes(input));
    }
}
