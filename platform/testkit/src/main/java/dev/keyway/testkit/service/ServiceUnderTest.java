package dev.keyway.testkit.service;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.config.ConfigFileReader;
import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.InternalHeaders;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.auth.AuthServerClient;
import dev.keyway.contracts.auth.Subject;
import dev.keyway.contracts.catalog.CatalogClient;
import dev.keyway.contracts.event.CacheInvalidation;
import dev.keyway.contracts.event.EventType;
import dev.keyway.contracts.event.KafkaTopics;
import dev.keyway.contracts.vault.VaultClient;
import dev.keyway.runtime.catalog.CatalogCache;
import dev.keyway.runtime.launch.ServiceLauncher;
import dev.keyway.runtime.web.BrowserCookies;
import dev.keyway.runtime.web.JsonCodec;
import dev.keyway.testkit.TestDatabase;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TestServers;
import dev.keyway.testkit.TextBrowser;
import io.micronaut.context.ApplicationContext;
import io.micronaut.context.ApplicationContextBuilder;
import io.micronaut.context.RuntimeBeanDefinition;
import io.micronaut.core.annotation.Nullable;
import io.micronaut.runtime.server.EmbeddedServer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * One service, on a loopback port and a PostgreSQL database of its own. The other services are stand-ins behind their
 * client interfaces, and what it would send to Kafka is recorded. A request without a service's credential counts as
 * one that the proxy has passed on.
 *
 * <p>A module's tests share one instance through {@link #start}. A {@code @MicronautTest} always builds its own
 * context, so it suits a class that needs other settings: its context builder calls {@link #configure}.
 */
public final class ServiceUnderTest {
    /** The property that turns on this package's beans. */
    static final String ENABLED = "keyway.test.service-alone";

    private static final Duration PATIENCE = Duration.ofSeconds(30);

    private final Service service;
    private final Clock clock;
    private final int port = TestPorts.next();
    private final TestDatabase database;
    private final KeywayConfig config;
    private final List<RuntimeBeanDefinition<?>> standIns = new ArrayList<>();
    private final InMemoryCatalog catalog;
    private final InMemoryVault vault;
    private final InMemoryAuthServer authServer = new InMemoryAuthServer();
    private @Nullable ApplicationContext context;
    private int checkedEvents;

    /** The settings are a keyway.yaml without the public URL and without where the services, PostgreSQL and Kafka are. */
    public ServiceUnderTest(Service service, Clock clock, String settings) {
        this.service = service;
        this.clock = clock;
        String name = "test_" + UUID.randomUUID().toString().replace("-", "");
        TestServers.shared().database("postgres").sql("CREATE DATABASE " + name);
        database = TestServers.shared().database(name);
        config = readConfig(deployment() + settings, service);
        catalog = new InMemoryCatalog(config, clock);
        vault = new InMemoryVault(clock);
        with(CatalogClient.class, catalog).with(VaultClient.class, vault).with(AuthServerClient.class, authServer);
    }

    /** Stands in for one more client. A call through a client without a stand-in finds nothing listening. */
    public <T> ServiceUnderTest with(Class<T> client, T standIn) {
        standIns.add(RuntimeBeanDefinition.builder(client, () -> standIn)
                .replaces(client)
                .singleton(true)
                .build());
        return this;
    }

    public ApplicationContextBuilder configure(ApplicationContextBuilder builder) {
        return ServiceLauncher.configure(builder, service, config, clock)
                .properties(Map.of(ENABLED, true, "kafka.enabled", false))
                .beanDefinitions(standIns.toArray(RuntimeBeanDefinition<?>[]::new));
    }

    /**
     * Starts the service unless it runs already, and returns when it is ready. It runs until the JVM ends. Do not call
     * this in a static initializer: the service's threads could not run that class's lambdas until it returned.
     */
    public void start() {
        if (context != null) {
            return;
        }
        context = configure(ApplicationContext.builder()).start();
        context.getBean(EmbeddedServer.class).start();
        waitUntil(
                "the service is ready",
                () -> TestRequest.get(origin() + "/health/readiness").send().status() == 200);
    }

    /** Its {@code public_url}, which is also where it listens. */
    public String origin() {
        return "http://127.0.0.1:" + port;
    }

    public TestDatabase database() {
        return database;
    }

    public <T> T bean(Class<T> type) {
        return requireNonNull(context, "The service was not started").getBean(type);
    }

    public InMemoryVault vault() {
        return vault;
    }

    public InMemoryAuthServer authServer() {
        return authServer;
    }

    /** Changes the stand-in's catalog, and returns when the service has read it. */
    public void editCatalog(Consumer<InMemoryCatalog> edit) {
        edit.accept(catalog);
        bean(CatalogCache.class).reload();
    }

    /** A browser in which this person is signed in. */
    public TextBrowser browserOf(Subject person) {
        return new TextBrowser(person.name())
                .withCookie(
                        BrowserCookies.SESSION + "_" + port,
                        authServer.signIn(person).reveal());
    }

    /** A request of another service to an internal endpoint. The body is a record of the contracts. */
    public TestRequest request(Service caller, String method, String path, Object body) {
        return TestRequest.json(method, origin() + path, bean(JsonCodec.class).text(body))
                .header(InternalHeaders.SERVICE, credential(caller));
    }

    public TestResponse post(Service caller, String path, Object body) {
        return request(caller, "POST", path, body).send();
    }

    /** The data of the events of this type that were committed so far and have the value in the field, oldest first. */
    public List<JsonNode> events(String type, String field, String value) {
        return published(KafkaTopics.AUTH_EVENTS).stream()
                .filter(event -> event.path("type").asText().equals(EventType.PREFIX + type))
                .map(event -> event.path("data"))
                .filter(data -> data.path(field).asText().equals(value))
                .toList();
    }

    /** The keys of the cache invalidations of this kind that were committed so far. */
    public List<String> invalidatedKeys(CacheInvalidation.Kind kind) {
        return published(KafkaTopics.INVALIDATIONS).stream()
                .map(message -> bean(JsonCodec.class).read(message.toString(), CacheInvalidation.class))
                .filter(invalidation -> invalidation.kind() == kind)
                .flatMap(invalidation -> invalidation.keys().stream())
                .toList();
    }

    /** Where the events since the last call depart from the published schema. */
    public List<String> newEventFaults() {
        List<JsonNode> events = published(KafkaTopics.AUTH_EVENTS);
        List<JsonNode> unchecked = events.subList(checkedEvents, events.size());
        checkedEvents = events.size();
        return unchecked.stream()
                .flatMap(event -> EventSchema.faults(event).stream())
                .toList();
    }

    static KeywayConfig readConfig(String yaml, @Nullable Service alone) {
        try {
            Path file = Files.writeString(Files.createTempFile(Path.of("target"), "keyway", ".yaml"), yaml);
            return ConfigFileReader.read(file, Map.of(), alone, warning -> {});
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private List<JsonNode> published(String topic) {
        waitUntil(
                "the outbox is empty",
                () -> database.sql("SELECT id FROM outbox LIMIT 1").isEmpty());
        return bean(RecordingPublisher.class).published(topic);
    }

    private String deployment() {
        String others = Stream.of(Service.values())
                .filter(other -> other != service)
                .map(other -> "  %s: {url: \"http://127.0.0.1:%s\", credential: %s}\n"
                        .formatted(other.id(), TestPorts.next(), credential(other)))
                .collect(Collectors.joining());
        return """
                public_url: %s
                kafka: {bootstrap_servers: "127.0.0.1:1"}
                services:
                  %s:
                    listen: "127.0.0.1:%s"
                    credential: %s
                    database: {url: "%s", username: %s, password: "%s"}
                """.formatted(
                                origin(),
                                service.id(),
                                port,
                                credential(service),
                                database.url(),
                                database.username(),
                                database.password())
                + others;
    }

    private static String credential(Service of) {
        return "the-test-credential-of-" + of.id();
    }

    private static void waitUntil(String what, BooleanSupplier condition) {
        long deadline = System.nanoTime() + PATIENCE.toNanos();
        while (!condition.getAsBoolean()) {
            if (System.nanoTime() - deadline > 0) {
                throw new AssertionError("Waited " + PATIENCE.toSeconds() + " s in vain until " + what);
            }
            LockSupport.parkNanos(Duration.ofMillis(10).toNanos());
        }
    }
}
