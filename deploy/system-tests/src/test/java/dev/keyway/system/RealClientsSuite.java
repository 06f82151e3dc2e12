package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Runs {@link RealClientScenarios}. These clients call their vendors by default, so all runs in a network namespace that has only loopback. */
@Timeout(600)
class RealClientsSuite {
    private static String report;

    @BeforeAll
    @Timeout(600)
    static void runScenarios(@TempDir Path folder) {
        Npm.install("clients");
        try (KeywayProcess scenarios = new KeywayProcess(
                List.of(
                        "unshare",
                        "--map-root-user",
                        "--net",
                        "sh",
                        "-c",
                        "ip link set lo up && exec \"$@\"",
                        "sh",
                        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                        "-XX:TieredStopAtLevel=1",
                        "-Dkeyway.root=" + KeywayProcess.ROOT,
                        "-cp",
                        System.getProperty("java.class.path"),
                        RealClientScenarios.class.getName(),
                        folder.toString()),
                Map.of())) {
            await().atMost(Duration.ofMinutes(9)).until(() -> !scenarios.isAlive());
            report = scenarios.output();
        }
    }

    @ParameterizedTest
    @MethodSource("scenarios")
    void aClientSignsInListsRefreshesAndCallsAfterFollowingARulesLink(String scenario) {
        assertThat(report.lines()).as(report).contains("Passed: " + scenario);
    }

    @Test
    void aRealMcpAppLoadsThroughAnAggregateAndCallsItsTool() {
        assertThat(report.lines()).as(report).contains("Passed: MCP App");
    }

    static Stream<String> scenarios() {
        return Stream.of("Codex", "OpenCode", "Inspector", "JavaSdk")
                .flatMap(
                        client -> Stream.of("relay", "aggregate", "unconnected").map(route -> client + " on " + route));
    }
}
