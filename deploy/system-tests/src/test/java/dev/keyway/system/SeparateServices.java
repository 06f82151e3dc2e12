package dev.keyway.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestServers;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** Keyway with each service as a process of its own artifact, on outside PostgreSQL and Kafka. */
final class SeparateServices implements AutoCloseable {
    static final List<String> SERVICES =
            List.of("proxy", "auth-server", "admin-api", "upstream-connector", "token-vault", "audit-service");

    /** Further variables for the services that start from now on. */
    final Map<String, String> environment = new HashMap<>();

    private final Path folder;
    private final String origin = "http://127.0.0.1:" + TestPorts.next();
    private final Map<String, Integer> ports =
            SERVICES.stream().collect(Collectors.toMap(service -> service, service -> TestPorts.next()));
    private final List<KeywayProcess> processes = new ArrayList<>();
    private final List<String> healthUrls = new ArrayList<>();
    private final String settings;

    /** The settings are the part of keyway.yaml that says what to serve. */
    SeparateServices(Path folder, String settings) {
        this.folder = folder;
        this.settings = settings;
    }

    String origin() {
        return origin;
    }

    String url(String service) {
        return "http://127.0.0.1:" + ports.get(service);
    }

    KeywayProcess start(String service) throws IOException {
        return start(service, Map.of(), "");
    }

    /** A replica that sees some services, itself included, at other ports, and has further settings. */
    KeywayProcess start(String service, Map<String, Integer> otherPorts, String more) throws IOException {
        Map<String, Integer> seen = new HashMap<>(ports);
        seen.putAll(otherPorts);
        healthUrls.add("http://127.0.0.1:" + seen.get(service) + "/health");
        StringBuilder yaml = new StringBuilder(TestServers.shared().yaml()
                + settings
                + more
                + """
                public_url: %s
                admin: {api_key: %s}
                vault: {key: "%3$s"}
                audit: {key: "%3$s"}
                proxy: {sealing_key: "%3$s", spool: "%4$s"}
                services:
                """.formatted(
                                origin,
                                AdminApiCaller.API_KEY,
                                "A".repeat(43) + "=",
                                Files.createTempDirectory(folder, "spool")));
        for (String other : SERVICES) {
            // Each service holds its own credential, and only the hashes of the others.
            yaml.append("  %s: {url: \"%s\", %s}\n"
                    .formatted(
                            other,
                            "http://127.0.0.1:" + seen.get(other),
                            other.equals(service)
                                    ? "listen: \"127.0.0.1:" + seen.get(other) + "\", credential: " + credential(other)
                                    : "credential_sha256: " + sha256(credential(other))));
        }
        Path file = Files.writeString(Files.createTempFile(folder, service, ".yaml"), yaml);

        KeywayProcess process = new KeywayProcess(KeywayProcess.java(jar(service), "--config", file), environment);
        processes.add(process);
        return process;
    }

    void awaitHealthy() {
        await().atMost(Duration.ofMinutes(3))
                .pollInterval(Duration.ofMillis(500))
                .ignoreExceptions()
                .failFast(() -> processes.forEach(process ->
                        assertThat(process.isAlive()).as(process.output()).isTrue()))
                .until(() -> healthUrls.stream()
                        .allMatch(url -> TestRequest.get(url).send().status() == 200));
    }

    static String credential(String service) {
        return "the-credential-of-" + service;
    }

    static Path jar(String service) {
        return KeywayProcess.ROOT
                .resolve(service.equals("audit-service") ? "platform/audit-service" : service)
                .resolve("target/keyway-" + service + ".jar");
    }

    static String sha256(String text) {
        try {
            return HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(text.getBytes(UTF_8)));
        } catch (NoSuchAlgorithmException e) {
            throw new IllegalStateException(e);
        }
    }

    @Override
    public void close() {
        processes.parallelStream().forEach(KeywayProcess::close);
    }
}
