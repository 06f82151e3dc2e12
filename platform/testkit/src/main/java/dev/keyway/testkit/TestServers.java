package dev.keyway.testkit;

/** One real PostgreSQL and one real Kafka for a test JVM: embedded, or from Testcontainers under -Pcontainers. */
public interface TestServers {
    static TestServers shared() {
        return Boolean.getBoolean("keyway.containers") ? ContainerServers.INSTANCE : EmbeddedServers.INSTANCE;
    }

    /** The server's own database. The user may create others. */
    String jdbcUrl();

    String username();

    String password();

    /** Kafka starts when this is first called. */
    String bootstrapServers();

    /** Takes the broker away until the result is closed. */
    AutoCloseable kafkaOutage();

    default TestDatabase database(String name) {
        return new TestDatabase(jdbcUrl().replaceFirst("(//[^/]+/)[^?]*", "$1" + name), username(), password());
    }

    /** The {@code database} and {@code kafka} sections of a keyway.yaml. */
    default String yaml() {
        return """
                database: {url: "%s", username: %s, password: "%s"}
                kafka: {bootstrap_servers: "%s"}
                """.formatted(jdbcUrl(), username(), password(), bootstrapServers());
    }
}
