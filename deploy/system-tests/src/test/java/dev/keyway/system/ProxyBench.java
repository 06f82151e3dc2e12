package dev.keyway.system;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** The benchmark of docs/performance.md. Run it with deploy/bench/proxy. It exits with 1 if a target is missed. */
public final class ProxyBench {
    /** The first six wait until the history has caught up, so they come before the heavy loads. */
    private static final List<String> ALL = List.of(
            "cold",
            "latency",
            "alone",
            "waits",
            "refreshes",
            "pass",
            "relay",
            "session",
            "stream",
            "large",
            "aggregate",
            "bridged",
            "credentials",
            "rules",
            "slow",
            "idle",
            "subjects");

    private ProxyBench() {}

    /** Besides measures, an argument may be "restart", NAME=VALUE for the next proxy's environment (KEYWAY names another build's launcher, and OTHER the one that "versus" compares with), or "-" to read more of them from the input. */
    public static void main(String[] arguments) {
        for (String word : arguments) {
            if (!ALL.contains(word)
                    && !List.of("all", "versus", "restart", "-").contains(word)
                    && !word.contains("=")) {
                System.err.println(unknown(word));
                System.exit(2);
            }
        }
        BenchReport figures = new BenchReport();
        try (BenchRig rig = new BenchRig(
                Files.createTempDirectory(Path.of("target"), "bench").toAbsolutePath())) {
            for (String word : arguments.length == 0 ? ALL : List.of(arguments)) {
                if (!word.equals("-")) {
                    attempt(rig, figures, word);
                    continue;
                }
                BufferedReader input = new BufferedReader(new InputStreamReader(System.in, UTF_8));
                for (String line = input.readLine(); line != null; line = input.readLine()) {
                    attempt(rig, figures, line.strip());
                    System.out.println("Done: " + line);
                }
            }
        } catch (Exception | AssertionError e) {
            figures.miss("The set-up failed: " + rootCause(e));
        }
        System.exit(figures.anyMissed() ? 1 : 0); // the embedded servers' threads would keep it alive
    }

    private static String unknown(String word) {
        return "There is no measure \"" + word + "\". Name \"all\" or any of " + ALL + ".";
    }

    private static Throwable rootCause(Throwable failure) {
        return failure.getCause() == null ? failure : rootCause(failure.getCause());
    }

    private static void attempt(BenchRig rig, BenchReport figures, String word) {
        try {
            run(rig, figures, word);
        } catch (Exception | AssertionError e) {
            figures.miss(word + " failed: " + rootCause(e));
        }
    }

    private static void run(BenchRig rig, BenchReport figures, String word) throws Exception {
        CallMeasures calls = new CallMeasures(rig, figures);
        switch (word) {
            case "all" -> {
                for (String measure : ALL) {
                    attempt(rig, figures, measure);
                }
            }
            case "latency" -> calls.latency();
            case "alone" -> calls.latencyAlone();
            case "relay" -> calls.relay();
            case "session" -> calls.session();
            case "stream" -> calls.besideNginx("stream", 1024);
            case "large" -> calls.besideNginx("large", 1 << 20);
            case "aggregate" -> calls.aggregate();
            case "bridged" -> calls.bridged();
            case "credentials" -> calls.credentials();
            case "rules" -> calls.rules();
            case "versus" -> calls.versus();
            case "subjects" -> calls.subjects();
            case "slow" -> new MemoryMeasures(rig, figures).slowReader();
            case "idle" -> new MemoryMeasures(rig, figures).idleStreams();
            case "cold" -> new ControlMeasures(rig, figures).coldCalls();
            case "waits" -> new ControlMeasures(rig, figures).waitsForRefresh();
            case "refreshes" -> new ControlMeasures(rig, figures).refreshes();
            case "pass" -> new ControlMeasures(rig, figures).refresherPass();
            case "restart" -> rig.stopProxy();
            default -> {
                assertThat(word).withFailMessage(() -> unknown(word)).contains("=");
                rig.environment.put(word.split("=", 2)[0], word.split("=", 2)[1]);
                rig.stopProxy();
            }
        }
    }
}
