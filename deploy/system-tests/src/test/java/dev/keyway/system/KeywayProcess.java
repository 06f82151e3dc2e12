package dev.keyway.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;

/** A process of the product, with all that it prints. */
final class KeywayProcess implements AutoCloseable {
    static final Path ROOT = Path.of(System.getProperty("keyway.root"));

    /** Tests prefer a quick start. The benchmarks set 4. */
    private static final int JIT_LEVEL = Integer.getInteger("keyway.jit", 1);

    private static final Path STANDALONE = ROOT.resolve("deploy/standalone/target/keyway-standalone.jar");

    private final Process process;
    private final Path log;

    KeywayProcess(List<String> command, Map<String, String> environment) {
        try {
            log = Files.createTempFile(Path.of("target"), "keyway", ".log");
            ProcessBuilder builder =
                    new ProcessBuilder(command).redirectErrorStream(true).redirectOutput(log.toFile());
            boolean launcher = command.contains(ROOT.resolve("keyway").toString());
            builder.environment().put("KEYWAY_JAVA_OPTS", String.join(" ", options(STANDALONE, launcher)));
            builder.environment().putAll(environment);
            process = builder.start();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Runs ./keyway. */
    static KeywayProcess keyway(Map<String, String> environment, Object... arguments) {
        return new KeywayProcess(
                Stream.concat(Stream.of(ROOT.resolve("keyway")), Stream.of(arguments))
                        .map(Object::toString)
                        .toList(),
                environment);
    }

    /** The command that runs a built jar. */
    static List<String> java(Path jar, Object... arguments) {
        return Stream.of(
                        Stream.of(ClassArchives.JAVA, "-XX:+UseSerialGC"),
                        options(jar, jar.startsWith(ROOT)).stream(),
                        Stream.of("-jar", jar),
                        Stream.of(arguments))
                .flatMap(words -> words.map(Object::toString))
                .toList();
    }

    private static List<String> options(Path jar, boolean startedOften) {
        List<String> options = new ArrayList<>(List.of("-XX:TieredStopAtLevel=" + JIT_LEVEL, "-XX:MetaspaceSize=192m"));
        // The launcher splits its options at spaces.
        if (startedOften
                && Boolean.getBoolean("keyway.class-archives")
                && !ROOT.toString().contains(" ")) {
            options.addAll(ClassArchives.optionsFor(
                    jar,
                    jar.equals(STANDALONE)
                            ? "dev/keyway/proxy/call/McpCall"
                            : "io/micronaut/management/health/indicator/DefaultHealthResult"));
        }
        return options;
    }

    /** For a program that has ended well, so that the logs that matter are easy to find. */
    void dropLog() {
        try {
            Files.delete(log);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    KeywayProcess ready() {
        return printed("Keyway is ready");
    }

    KeywayProcess printed(String lineStart) {
        BooleanSupplier seen = () -> output().lines().anyMatch(line -> line.startsWith(lineStart));
        try {
            await().atMost(Duration.ofMinutes(3)).until(() -> seen.getAsBoolean() || !process.isAlive());
            assertThat(seen.getAsBoolean()).as(output()).isTrue();
            return this;
        } catch (RuntimeException | AssertionError e) {
            close();
            throw e;
        }
    }

    /** Answers a question once it has been asked. */
    KeywayProcess answer(String question, String line) throws IOException {
        return printed(question).type(line);
    }

    KeywayProcess type(String line) throws IOException {
        process.getOutputStream().write((line + "\n").getBytes(UTF_8));
        process.getOutputStream().flush();
        return this;
    }

    String output() {
        try {
            return new String(Files.readAllBytes(log), UTF_8);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    boolean isAlive() {
        return process.isAlive();
    }

    long pid() {
        return process.pid();
    }

    int exitCode() {
        return process.onExit().orTimeout(2, TimeUnit.MINUTES).join().exitValue();
    }

    /** SIGKILL. */
    void kill() {
        process.destroyForcibly();
        exitCode();
    }

    /** SIGTERM. */
    @Override
    public void close() {
        process.destroy();
        exitCode();
    }
}
