package dev.keyway.system;

import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The tests start each jar many times, and a third of a start is loading classes. So the first starts record what they load, and
 * later ones share a class data archive of that. A JVM that cannot use the archive starts as usual.
 */
final class ClassArchives {
    static final String JAVA =
            Path.of(System.getProperty("java.home"), "bin", "java").toString();

    private ClassArchives() {}

    /** The JVM's options. A recording is whole once it names the last class, which is given as a path. */
    static List<String> optionsFor(Path jar, String lastClass) {
        try {
            Path folder =
                    Files.createDirectories(Path.of("target", "class-archives", jar.getFileName() + "-" + builtAt(jar))
                            .toAbsolutePath());
            Path archive = folder.resolve("classes.jsa");
            if (Files.exists(archive)) {
                return List.of("-XX:SharedArchiveFile=" + archive, "-Xlog:cds*=off");
            }
            Optional<String> whole = Stream.of(folder.toFile().listFiles((parent, name) -> name.endsWith(".list")))
                    .max(Comparator.comparingLong(File::length))
                    .map(ClassArchives::read)
                    .filter(list -> list.contains(lastClass));
            if (whole.isEmpty()) {
                return List.of("-XX:DumpLoadedClassList=" + Files.createTempFile(folder, "start", ".list"));
            }
            // Another test JVM may be here too.
            if (folder.resolve("chosen").toFile().createNewFile()) {
                dumpInBackground(jar, Files.writeString(folder.resolve("chosen"), whole.get()), archive);
            }
            return List.of();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static void dumpInBackground(Path jar, Path list, Path archive) throws IOException {
        File draft = new File(archive + ".draft");
        var unused = new ProcessBuilder(
                        JAVA,
                        "-Xshare:dump",
                        "-XX:+UseSerialGC",
                        "-XX:SharedClassListFile=" + list,
                        "-XX:SharedArchiveFile=" + draft,
                        "-cp",
                        jar.toString())
                .redirectErrorStream(true)
                .redirectOutput(archive.resolveSibling("dump.log").toFile())
                .start()
                .onExit()
                .thenApply(dump -> dump.exitValue() == 0 && draft.renameTo(archive.toFile()));
    }

    /** Its process may still be writing the last line. */
    private static String read(File list) {
        try {
            String text = Files.readString(list.toPath());
            return text.substring(0, text.lastIndexOf('\n') + 1);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static long builtAt(Path jar) throws IOException {
        try (Stream<Path> libraries = Files.list(jar.resolveSibling("lib"))) {
            return Stream.concat(Stream.of(jar), libraries)
                    .mapToLong(file -> file.toFile().lastModified())
                    .max()
                    .orElseThrow();
        }
    }
}
