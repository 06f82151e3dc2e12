package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.testkit.ScriptedIdp;
import dev.keyway.testkit.ScriptedProvider;
import dev.keyway.testkit.TestDatabase;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestServers;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ListOffsetsResult;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.common.TopicPartition;

/**
 * What the proxy's benchmark runs on. Core 0 has the proxy under test. Core 1 has the load, an nginx upstream, PostgreSQL, Kafka,
 * and a {@code keyway up} for the other services, whose own proxy serves the sign-ins.
 */
final class BenchRig implements AutoCloseable {
    static final Path FILES = KeywayProcess.ROOT.resolve("deploy/bench");
    static final String TOPIC = "keyway.call-events.v1";
    private static final String RESULT =
            "\"result\":{\"resultType\":\"complete\",\"content\":[{\"type\":\"text\",\"text\":\"%s end-of-text\"}]}";

    /** A process that answers calls on a port. Only a proxy's time counts, so the upstream has no pid here. */
    record Server(String name, int port, long pid) {}

    final Map<String, String> environment =
            new HashMap<>(Map.of("KEYWAY_JAVA_OPTS", "-Xmx256m -XX:MaxDirectMemorySize=256m"));
    final ScriptedProvider provider = new ScriptedProvider(Clock.systemUTC());
    final String origin = "http://127.0.0.1:" + TestPorts.next();
    final Path folder;
    final Server direct = new Server("direct", TestPorts.next(), 0);
    final Server nginx;
    final KeywayProcess others;
    final BenchSubjects people = new BenchSubjects(origin, provider);

    private final ScriptedIdp idp = new ScriptedIdp(Clock.systemUTC());
    private final Deque<AutoCloseable> parts = new ArrayDeque<>(List.of(idp, provider));
    private final Admin kafka =
            Admin.create(Map.of("bootstrap.servers", TestServers.shared().bootstrapServers()));
    private final Map<String, Integer> ports = SeparateServices.SERVICES.stream()
            .collect(Collectors.toMap(service -> service, service -> TestPorts.next()));
    private final Set<String> warm = new HashSet<>();
    private KeywayProcess proxy;
    private Server keyway;

    BenchRig(Path folder) throws IOException {
        this.folder = folder;
        Runtime.getRuntime().addShutdownHook(new Thread(this::close));
        Files.writeString(
                folder.resolve("large"),
                "{\"jsonrpc\":\"2.0\",\"id\":1," + RESULT.formatted("x".repeat(1 << 20)) + "}");
        try (RandomAccessFile huge = new RandomAccessFile(folder.resolve("huge").toFile(), "rw")) {
            huge.setLength(1L << 30);
        }
        nginx("upstream.conf", direct.port(), "1");
        int port = TestPorts.next();
        nginx = new Server("nginx", port, nginx("nginx.conf", port, "0").pid());
        // Storing the history costs more than serving the calls, and must not crowd out the load on their shared core.
        others = keep(new KeywayProcess(
                        List.of(
                                "nice",
                                "-n",
                                "15",
                                KeywayProcess.ROOT + "/keyway",
                                "up",
                                "--config",
                                config(origin.substring(7), ports.get("proxy")),
                                "--data",
                                folder + "/data"),
                        Map.of()))
                .ready();
    }

    /** The proxy under test. It is started when first wanted. */
    Server keyway() throws IOException {
        if (proxy == null) {
            int port = TestPorts.next();
            proxy = startProxy(environment.getOrDefault("KEYWAY", KeywayProcess.ROOT + "/keyway"), port);
            keyway = new Server("Keyway", port, proxy.pid());
        }
        return keyway;
    }

    /** A second proxy on the same core, from the launcher that OTHER names. */
    Server otherBuild() throws IOException {
        assertThat(environment)
                .withFailMessage("Name the other build first: OTHER=/path/to/its/keyway")
                .containsKey("OTHER");
        int port = TestPorts.next();
        return new Server(
                "Keyway", port, keep(startProxy(environment.get("OTHER"), port)).pid());
    }

    private KeywayProcess startProxy(String launcher, int port) throws IOException {
        KeywayProcess started = new KeywayProcess(
                        List.of(
                                "taskset",
                                "--cpu-list",
                                "0",
                                launcher,
                                "serve",
                                "proxy",
                                "--config",
                                config("127.0.0.1:" + port, TestPorts.next())),
                        environment)
                .printed("Keyway proxy");
        await().until(() -> TestRequest.get("http://127.0.0.1:" + port + "/mcp/bench")
                        .send()
                        .status()
                == 401);
        System.out.println("The proxy " + launcher + " is process " + started.pid() + ", with " + environment);
        return started;
    }

    void stopProxy() {
        if (proxy != null) {
            proxy.close();
            proxy = null;
            warm.clear();
        }
    }

    /** True the first time that this proxy is asked about this load. */
    boolean isColdFor(String load) {
        return warm.add(load);
    }

    /** All but the proxies: on core 1 while anything is measured, and on both to set up. */
    void confineOthers(String cores) throws IOException {
        long postgres = Long.parseLong(Files.readAllLines(Path.of(
                        TestServers.shared()
                                .database("postgres")
                                .sql("SHOW data_directory")
                                .get(0),
                        "postmaster.pid"))
                .get(0));
        Stream.concat(
                        Stream.of(ProcessHandle.current().pid(), others.pid(), postgres),
                        ProcessHandle.of(postgres).orElseThrow().children().map(ProcessHandle::pid))
                .forEach(pid -> {
                    // It may fail: PostgreSQL's processes come and go.
                    KeywayProcess taskset = new KeywayProcess(
                            List.of("taskset", "--all-tasks", "--cpu-list", "--pid", cores, pid.toString()), Map.of());
                    taskset.exitCode();
                    taskset.dropLog();
                });
    }

    /** For a few seconds at most, or their consumers lose their partitions. */
    <T> T whileOthersStand(Callable<T> work) throws Exception {
        ExternalPrograms.run("sh", "-c", "kill -STOP " + others.pid());
        try {
            return work.call();
        } finally {
            ExternalPrograms.run("sh", "-c", "kill -CONT " + others.pid());
        }
    }

    /** The proxy, the other services, and this one, which holds Kafka. */
    List<Long> javaProcesses() throws IOException {
        return List.of(keyway().pid(), others.pid(), ProcessHandle.current().pid());
    }

    /** How many the topic has ever taken. */
    long callEvents() throws ExecutionException, InterruptedException {
        Map<TopicPartition, OffsetSpec> ends = IntStream.range(0, 3)
                .boxed()
                .collect(Collectors.toMap(part -> new TopicPartition(TOPIC, part), part -> OffsetSpec.latest()));
        return kafka.listOffsets(ends).all().get().values().stream()
                .mapToLong(ListOffsetsResult.ListOffsetsResultInfo::offset)
                .sum();
    }

    /** Waits until the history holds every call. */
    void awaitQuiet() throws ExecutionException, InterruptedException {
        long published = callEvents();
        TestDatabase history = TestServers.shared().database("keyway_audit_service");
        await().atMost(Duration.ofMinutes(15))
                .pollInterval(Duration.ofSeconds(1))
                .until(() -> Long.parseLong(history.sql("SELECT coalesce(sum(calls), 0) FROM call_minute")
                                .get(0))
                        >= published);
    }

    private KeywayProcess nginx(String file, int port, String core) throws IOException {
        Path conf = Files.writeString(
                folder.resolve(file),
                Files.readString(FILES.resolve(file))
                        .replace("@PORT@", "" + port)
                        .replace("@UPSTREAM@", "" + direct.port())
                        .replace(
                                "@RESULT@",
                                RESULT.formatted("x".repeat(449) + " 4111111111111111 " + "x".repeat(448))));
        return keep(new KeywayProcess(
                List.of(
                        "taskset",
                        "--cpu-list",
                        core,
                        "nginx",
                        "-p",
                        folder.toString(),
                        "-e",
                        "stderr",
                        "-c",
                        conf.toString(),
                        "-g",
                        "daemon off; master_process off; pid " + file + ".pid;"),
                Map.of()));
    }

    private String config(String listen, int proxyPort) throws IOException {
        String services = ports.entrySet().stream()
                .map(one -> "  %s: {listen: \"127.0.0.1:%d\", url: \"http://127.0.0.1:%<d\", credential: %s}"
                        .formatted(
                                one.getKey(),
                                one.getKey().equals("proxy") ? proxyPort : one.getValue(),
                                SeparateServices.credential(one.getKey())))
                .collect(Collectors.joining("\n"));
        String oauth =
                "url: \"http://127.0.0.1:%d/mcp\", auth: {mode: user-oauth, authorization_url: \"%s/authorize\", token_url: \"%<s/token\", client_id: %s, client_secret: \"%s\", scopes: use}"
                        .formatted(
                                direct.port(),
                                provider.origin(),
                                ScriptedProvider.CLIENT_ID,
                                ScriptedProvider.CLIENT_SECRET);
        return Files.writeString(
                        Files.createTempFile(folder, "keyway", ".yaml"),
                        TestServers.shared().yaml()
                                + """
                public_url: %s
                listen: %s
                egress: {allow: [127.0.0.1]}
                identity: {issuer: "%s", client_id: keyway}
                admin: {api_key: %s}
                tokens: {access_ttl: 24h}
                limits: {sign_ins_per_minute: 1000000}
                proxy: {sealing_key: "%s=", spool: "%s"}
                connections:
                  - {name: bench, %s}
                  - {name: brief, %<s}
                  - {name: longer, %<s}
                  - {name: other, url: "http://127.0.0.1:%d/mcp", auth: {mode: none}}
                  - {name: older, url: "http://127.0.0.1:%<d/older", auth: {mode: none}}
                  - {name: keyed, url: "http://127.0.0.1:%<d/mcp", auth: {mode: user-key}}
                  - {name: signs, url: "http://127.0.0.1:%<d/mcp", auth: {mode: keyway-jwt}}
                  - {name: r-none, url: "http://127.0.0.1:%<d/mcp", auth: {mode: headers, headers: {Authorization: Bearer upstream-access-shared}}}
                  - {name: r-others, url: "http://127.0.0.1:%<d/mcp", auth: {mode: headers, headers: {Authorization: Bearer upstream-access-shared}}}
                  - {name: r-cel, url: "http://127.0.0.1:%<d/mcp", auth: {mode: headers, headers: {Authorization: Bearer upstream-access-shared}}}
                  - {name: r-redact, url: "http://127.0.0.1:%<d/mcp", auth: {mode: headers, headers: {Authorization: Bearer upstream-access-shared}}}
                  - {name: r-secrets, url: "http://127.0.0.1:%<d/mcp", auth: {mode: headers, headers: {Authorization: Bearer upstream-access-shared}}}
                rules:
                  - {name: deny, tools: r-others__delete*, effect: deny}
                  - {name: approve, tools: r-others__refund, when: "args.amount > 500", effect: approve}
                  - {name: cel, tools: r-cel__small, when: "args.q.startsWith('drop') || 'contractors' in subject.groups", effect: deny}
                  - {name: redact, tools: r-redact__small, effect: redact, patterns: '\\b\\d{16}\\b', replacement: "[redacted number]"}
                  - {name: secrets, tools: r-secrets__small, effect: redact, patterns: common-secrets}
                routes:
                  - {slug: r-none, connection: r-none}
                  - {slug: r-others, connection: r-others}
                  - {slug: r-cel, connection: r-cel}
                  - {slug: r-redact, connection: r-redact}
                  - {slug: r-secrets, connection: r-secrets}
                  - {slug: bench, connection: bench}
                  - {slug: brief, connection: brief}
                  - {slug: longer, connection: longer}
                  - {slug: older, connection: older}
                  - {slug: keyed, connection: keyed}
                  - {slug: signs, connection: signs}
                  - {slug: all, connections: [other, bench]}
                personas:
                  - {name: staff, groups: "*", allow: ["other__read*", "bench__*", "brief__*", "longer__*", "c*__small", "older__*", "keyed__*", "signs__*", "r-*__*"], deny: ["*__delete*"]}
                  - {name: admins, groups: platform-admins, allow: "*"}
                services:
                %s
                """.formatted(
                                                origin,
                                                listen,
                                                idp.issuer(),
                                                AdminApiCaller.API_KEY,
                                                "A".repeat(43),
                                                Files.createTempDirectory(folder, "spool"),
                                                oauth,
                                                direct.port(),
                                                services))
                .toString();
    }

    <T extends AutoCloseable> T keep(T part) {
        parts.push(part);
        return part;
    }

    @Override
    public synchronized void close() {
        stopProxy();
        for (AutoCloseable part = parts.poll(); part != null; part = parts.poll()) {
            try {
                part.close();
            } catch (Exception e) {
                throw new IllegalStateException(e);
            }
        }
        kafka.close();
    }
}
