package dev.keyway.standalone;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ThreatModelTest {
    private static final Path PROJECT = Path.of("../..");
    private static final Pattern NAMED_TEST = Pattern.compile("`(\\w+(?:Test|IT|Suite)\\.\\w+)`");
    private static final Pattern METHOD = Pattern.compile("void (\\w+)\\(");

    @Test
    void eachDefenceNamesATestThatExists() throws IOException {
        List<String> defences = Files.readAllLines(PROJECT.resolve("docs/threats.md")).stream()
                .filter(line -> line.startsWith("| ") && !line.startsWith("| Threat"))
                .toList();
        Set<String> tests = tests();

        assertThat(defences).isNotEmpty().allSatisfy(row -> {
            List<String> named = NAMED_TEST
                    .matcher(row)
                    .results()
                    .map(found -> found.group(1))
                    .toList();
            assertThat(named).isNotEmpty().allMatch(tests::contains);
        });
    }

    private static Set<String> tests() throws IOException {
        Set<String> tests = new HashSet<>();
        for (Path folder : testFolders()) {
            try (Stream<Path> files = Files.walk(folder)) {
                for (Path file : files.filter(Files::isRegularFile).toList()) {
                    String type = file.getFileName().toString().replace(".java", "");
                    METHOD.matcher(Files.readString(file))
                            .results()
                            .forEach(found -> tests.add(type + "." + found.group(1)));
                }
            }
        }
        return tests;
    }

    private static List<Path> testFolders() throws IOException {
        try (Stream<Path> folders = Files.walk(PROJECT, 2)) {
            return folders.map(module -> module.resolve("src/test/java"))
                    .filter(Files::isDirectory)
                    .toList();
        }
    }
}
