package dev.keyway.testkit;

import org.testcontainers.kafka.KafkaContainer;
import org.testcontainers.postgresql.PostgreSQLContainer;

/** The same versions as the embedded servers, in containers. */
final class ContainerServers implements TestServers {
    static final ContainerServers INSTANCE = new ContainerServers();

    private final PostgreSQLContainer postgres = new PostgreSQLContainer("postgres:17");
    private final KafkaContainer kafka = new KafkaContainer("apache/kafka:4.2.2");

    private ContainerServers() {
        postgres.start();
    }

    @Override
    public String jdbcUrl() {
        return postgres.getJdbcUrl();
    }

    @Override
    public String username() {
        return postgres.getUsername();
    }

    @Override
    public String password() {
        return postgres.getPassword();
    }

    @Override
    public synchronized String bootstrapServers() {
        kafka.start(); // does nothing if it runs
        return kafka.getBootstrapServers();
    }

    @Override
    public AutoCloseable kafkaOutage() {
        kafka.getDockerClient().pauseContainerCmd(kafka.getContainerId()).exec();
        return () -> kafka.getDockerClient()
                .unpauseContainerCmd(kafka.getContainerId())
                .exec();
    }
}
