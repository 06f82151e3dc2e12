package dev.keyway.standalone.support;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;

/** The project's own files, for tests that hold the source and the docs to a rule. */
public final class SourceTree {
    public static final Path ROOT = Path.of("../..");

    private SourceTree() {}

    /** Of every module. The kind is main or test. */
    public static List<Path> javaFiles(String kind) {
        return walk(ROOT, 2).stream()
                .map(module -> module.resolve("src").resolve(kind).resolve("java"))
                .filter(Files::isDirectory)
                .flatMap(folder -> walk(folder, Integer.MAX_VALUE).stream())
                .filter(Files::isRegularFile)
                .toList();
    }

    public static List<Path> markdownFiles() {
        return Stream.concat(walk(ROOT, 1).stream(), walk(ROOT.resolve("docs"), 1).stream())
                .filter(file -> file.toString().endsWith(".md"))
                .toList();
    }

    public static String read(Path file) {
        try {
            return Files.readString(file);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static List<Path> walk(Path folder, int depth) {
        try (Stream<Path> files = Files.walk(folder, depth)) {
            return files.toList();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
