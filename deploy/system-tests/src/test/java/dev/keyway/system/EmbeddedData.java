package dev.keyway.system;

import dev.keyway.testkit.TestDatabase;
import dev.keyway.testkit.TopicDump;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/** What {@code keyway up} keeps in its data folder, reached as its operator would. */
record EmbeddedData(Path folder) {
    TestDatabase database(String name) {
        return new TestDatabase(
                read("postgres.url").replaceFirst("postgres$", name), "postgres", read("secrets/postgres.password"));
    }

    List<String> databaseNames() {
        return database("postgres").sql("SELECT datname FROM pg_database WHERE NOT datistemplate");
    }

    String databases() {
        return databaseNames().stream().map(name -> database(name).dump()).collect(Collectors.joining("\n"));
    }

    String topics() {
        return TopicDump.read(read("kafka.address"), topic -> true).stream()
                .map(ConsumerRecord::toString)
                .collect(Collectors.joining("\n"));
    }

    /** Every file but the keys and PostgreSQL's programs: tables, write-ahead logs, topic segments, logs, the spool. */
    List<Path> files() throws IOException {
        try (Stream<Path> all = Files.walk(folder)) {
            return all.filter(Files::isRegularFile)
                    .filter(file -> !file.startsWith(folder.resolve("secrets"))
                            && !file.startsWith(folder.resolve("postgres/programs")))
                    .toList();
        }
    }

    ProcessHandle postgres() {
        return ProcessHandle.of(Long.parseLong(
                        read("postgres/data/postmaster.pid").lines().findFirst().orElseThrow()))
                .orElseThrow();
    }

    String read(String name) {
        try {
            return Files.readString(folder.resolve(name)).strip();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
