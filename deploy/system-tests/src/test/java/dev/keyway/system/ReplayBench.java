package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.testkit.ScriptedIdp;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TestServers;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** How long a replay of a million calls takes, with each service in a small heap. Run it with deploy/bench/replay. */
public final class ReplayBench {
    private static final int CALLS = 1_000_000;
    private static final int MOST_SECONDS = 30;

    private static final String DRAFT = """
        {"personas": [{"name": "all", "groups": "*", "allow": "*"}, {"name": "odd", "groups": "g1", "deny": "c1*__tool_1*"}],
         "rules": [{"name": "nights", "tools": "*", "effect": "step_up", "when": "now.getHours() < 12 && 'g0' in subject.groups"},
                   {"name": "large", "tools": "*__tool_2", "effect": "approve", "when": "args.amount > 500"}]}""";

    private ReplayBench() {}

    public static void main(String[] arguments) {
        BenchReport figures = new BenchReport();
        try (ScriptedIdp idp = new ScriptedIdp(Clock.systemUTC());
                SeparateServices keyway =
                        new SeparateServices(Files.createTempDirectory(Path.of("target"), "bench"), settings(idp))) {
            try (SeparateServices filling =
                    new SeparateServices(Files.createTempDirectory(Path.of("target"), "bench"), settings(idp))) {
                new AuditBench(filling).fill(0, CALLS);
            }
            keyway.environment.put("JDK_JAVA_OPTIONS", "-Xmx128m -XX:+ExitOnOutOfMemoryError");
            for (String service : SeparateServices.SERVICES) {
                keyway.start(service);
            }
            keyway.awaitHealthy();
            TestServers.shared()
                    .database("keyway_auth_server")
                    .sql(IntStream.range(0, 1000)
                            .mapToObj(person -> "('%s', 'idp', '%d', 'Person %<d', '{g%d}')"
                                    .formatted(AuditBench.subject(person), person, person % 2))
                            .collect(Collectors.joining(
                                    ", ",
                                    "INSERT INTO subject (id, issuer, sub, name, groups) VALUES ",
                                    " RETURNING id")));
            for (int run = 1; run <= 3; run++) {
                long began = System.nanoTime();
                TestResponse report = new AdminApiCaller(keyway.origin()).call("POST", "policy/replay", DRAFT);
                double seconds = (System.nanoTime() - began) / 1e9;
                assertThat(report.at("/calls"))
                        .as(() -> report.body()
                                .substring(0, Math.min(500, report.body().length())))
                        .isEqualTo(Integer.toString(CALLS));
                figures.judge(
                        "Replay %d of %,d calls, of which %s stopped: %.1f s; at most %d"
                                .formatted(run, CALLS, report.at("/stopped"), seconds, MOST_SECONDS),
                        seconds <= MOST_SECONDS);
            }
        } catch (Exception | AssertionError e) {
            figures.miss("It failed: " + e);
        }
        System.exit(figures.anyMissed() ? 1 : 0); // the embedded servers' threads would keep it alive
    }

    private static String settings(ScriptedIdp idp) {
        Function<String, String> each = entry ->
                IntStream.range(0, 50).mapToObj(entry::formatted).collect(Collectors.joining(", ", "[", "]\n"));
        return "identity: {issuer: \"" + idp.issuer() + "\", client_id: keyway}\n"
                + "connections: " + each.apply("{name: c%d, url: \"http://127.0.0.1:1/mcp\", auth: {mode: none}}")
                + "routes: " + each.apply("{slug: c%d, connection: c%<d}");
    }
}
