package dev.keyway.system;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.TestRequest;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;

/** One of the programs under src/test/node, driven with a JSON value a line. */
final class NodeProgram implements AutoCloseable {
    private static final Path FOLDER = Npm.install("node");

    private final Process process;
    private final BufferedReader answers;
    private final Writer commands;
    private final Path log;

    NodeProgram(String script, String... arguments) {
        try {
            log = Files.createTempFile(Path.of("target"), script, ".log");
            ProcessBuilder builder = new ProcessBuilder(Stream.concat(Stream.of("node", script), Stream.of(arguments))
                            .toList())
                    .directory(FOLDER.toFile())
                    .redirectError(log.toFile());
            builder.environment()
                    .put("TMPDIR", Path.of("target").toAbsolutePath().toString());
            process = builder.start();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        answers = process.inputReader(UTF_8);
        commands = process.outputWriter(UTF_8);
    }

    long pid() {
        return process.pid();
    }

    JsonNode next() {
        try {
            String line = answers.readLine();
            if (line == null) {
                throw new AssertionError("The program ended:\n" + Files.readString(log));
            }
            return TestRequest.parse(line);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** The arguments are names and values. */
    JsonNode ask(String command, String... arguments) {
        ObjectNode line = SampleResponse.object().put("command", command);
        for (int i = 0; i < arguments.length; i += 2) {
            line.put(arguments[i], arguments[i + 1]);
        }
        try {
            commands.write(line + "\n");
            commands.flush();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
        return next();
    }

    @Override
    public void close() {
        process.destroy();
    }
}
