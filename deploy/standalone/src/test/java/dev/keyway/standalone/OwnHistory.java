package dev.keyway.standalone;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.audit.history.Expiry;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.event.CloudEvent;
import dev.keyway.contracts.event.Topics;
import dev.keyway.runtime.config.Deployment;
import dev.keyway.runtime.kafka.Message;
import dev.keyway.runtime.kafka.Publisher;
import dev.keyway.runtime.launch.Running;
import dev.keyway.runtime.web.Json;
import dev.keyway.testkit.Answer;
import dev.keyway.testkit.Database;
import dev.keyway.testkit.Http;
import dev.keyway.testkit.MovableClock;
import dev.keyway.testkit.Ports;
import io.micronaut.context.ApplicationContext;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** A Keyway of a test class's own, whose history is fed through Kafka. Each test begins at noon, after all before it has expired. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class OwnHistory {
    final MovableClock clock = new MovableClock();
    private final Running running = new Running();
    private final String origin = "http://127.0.0.1:" + Ports.next();
    Standalone keyway;
    Database database;

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
        keyway = OwnKeyway.start(running, folder, clock, """
                public_url: %s
                identity: {issuer: "http://127.0.0.1:1", client_id: keyway}
                admin: {api_key: %s}
                """.formatted(origin, Stack.API_KEY));
        Deployment.Database own =
                keyway.config().deployment().of(Service.AUDIT_SERVICE).database();
        database = new Database(own.url(), own.username(), own.password().reveal());
    }

    @AfterAll
    void stop() {
        running.close();
    }

    @BeforeEach
    void forgetAll() throws Exception {
        clock.advance(Duration.ofDays(100));
        clock.advance(Duration.between(
                clock.instant(), clock.instant().truncatedTo(ChronoUnit.DAYS).plus(Duration.ofHours(36))));
        expire();
    }

    /** All go to one partition, so they are stored in the order of their sending. */
    void send(List<CloudEvent> events) throws Exception {
        ApplicationContext vault = keyway.context(Service.TOKEN_VAULT);
        vault.getBean(Publisher.class)
                .publish(events.stream()
                        .map(event -> new Message(
                                event.data().call() != null ? Topics.CALL_EVENTS : Topics.AUTH_EVENTS,
                                "key",
                                vault.getBean(Json.class).text(event)))
                        .toList());
    }

    void expire() throws Exception {
        keyway.context(Service.AUDIT_SERVICE).getBean(Expiry.class).dropExpired();
    }

    JsonNode admin(String method, String path) {
        return request(method, path).json();
    }

    Answer request(String method, String path) {
        return Http.json(method, origin + "/api/v1/admin/" + path, "")
                .bearer(Stack.API_KEY)
                .send();
    }
}
