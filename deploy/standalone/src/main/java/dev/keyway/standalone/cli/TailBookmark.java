package dev.keyway.standalone.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.keyway.contracts.audit.TailPosition;
import io.micronaut.core.annotation.Nullable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;

/** The file in which a tail keeps its position. Without a file, it keeps none. */
final class TailBookmark {
    private final @Nullable Path file;
    private String written = "";

    TailBookmark(@Nullable Path file) {
        this.file = file;
    }

    /** Empty text if there is no position yet. It refuses another kind of file, which it would overwrite. */
    String read() {
        try {
            written = file == null || !Files.exists(file) ? "" : new String(Files.readAllBytes(file), UTF_8).strip();
        } catch (IOException e) {
            throw unusable(e.getClass().getSimpleName());
        }
        if (!written.isEmpty() && TailPosition.parse(written).isEmpty()) {
            throw unusable("it holds something else than a tail's position");
        }
        return written;
    }

    /** Call it after the event has been printed, so that a crash repeats an event and loses none. */
    void write(String position) {
        if (file == null || position.equals(written)) {
            return;
        }
        try {
            Files.move(
                    Files.writeString(file.resolveSibling(file.getFileName() + ".new"), position + "\n"),
                    file,
                    StandardCopyOption.ATOMIC_MOVE);
            written = position;
        } catch (IOException e) {
            throw unusable(e.getClass().getSimpleName());
        }
    }

    private CommandException unusable(String why) {
        return new CommandException(
                CommandException.USAGE, "Cannot use " + file + " (" + why + "). Choose another file for --resume.");
    }
}
