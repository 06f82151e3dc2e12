package dev.keyway.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.channels.FileChannel;
import java.nio.channels.FileLock;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;

/** The npm packages of a folder under src/test. */
final class Npm {
    private Npm() {}

    /** Installs the locked packages, unless they are there already, and returns the folder. */
    static synchronized Path install(String name) {
        Path folder = KeywayProcess.ROOT.resolve("deploy/system-tests/src/test").resolve(name);
        // Another test JVM may be installing the same folder.
        try (FileChannel channel = FileChannel.open(
                        Path.of("target/npm.lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE);
                FileLock lock = channel.lock()) {
            return installIn(folder);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private static Path installIn(Path folder) {
        if (folder.resolve("node_modules/.package-lock.json").toFile().lastModified()
                < folder.resolve("package-lock.json").toFile().lastModified()) {
            try {
                Process npm = new ProcessBuilder("npm", "ci", "--ignore-scripts")
                        .directory(folder.toFile())
                        .redirectErrorStream(true)
                        .start();
                String output = new String(npm.getInputStream().readAllBytes(), UTF_8);
                assertThat(npm.onExit().join().exitValue()).as(output).isZero();
            } catch (IOException e) {
                throw new AssertionError("The system tests need Node 20 or newer, with npm, on PATH", e);
            }
        }
        return folder;
    }
}
