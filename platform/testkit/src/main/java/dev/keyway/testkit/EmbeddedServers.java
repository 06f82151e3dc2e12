package dev.keyway.testkit;

import dev.keyway.embedded.FolderCleanup;
import dev.keyway.embedded.KafkaBroker;
import dev.keyway.embedded.PostgresServer;
import io.micronaut.core.annotation.Nullable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.UUID;

/** The servers that {@code keyway up} embeds, in a temporary folder. */
final class EmbeddedServers implements TestServers {
    static final EmbeddedServers INSTANCE = new EmbeddedServers();

    private final String password = UUID.randomUUID().toString();
    private final int kafkaPort = TestPorts.next();
    private final Path folder;
    private final PostgresServer postgres;
    private @Nullable KafkaBroker kafka;

    private EmbeddedServers() {
        try {
            folder = Files.createTempDirectory("keyway-test");
            postgres = new PostgresServer(folder.resolve("postgres"), TestPorts.next(), password);
            Runtime.getRuntime().addShutdownHook(new Thread(this::stop));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public String jdbcUrl() {
        return postgres.jdbcUrl("postgres");
    }

    @Override
    public String username() {
        return PostgresServer.SUPERUSER;
    }

    @Override
    public String password() {
        return password;
    }

    @Override
    public String bootstrapServers() {
        return kafka().bootstrapServers();
    }

    @Override
    public AutoCloseable kafkaOutage() {
        kafka().close();
        return this::startKafka;
    }

    private synchronized KafkaBroker kafka() {
        return kafka == null ? startKafka() : kafka;
    }

    private synchronized KafkaBroker startKafka() {
        try {
            kafka = new KafkaBroker(folder.resolve("kafka"), kafkaPort);
            return kafka;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private synchronized void stop() {
        try {
            postgres.close();
            if (kafka != null) {
                kafka.close();
            }
            FolderCleanup.delete(folder);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
