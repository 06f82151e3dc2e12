package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.time.Duration;
import java.util.Map;
import java.util.stream.Stream;

/** Other programs, run to their end. */
final class ExternalPrograms {
    private ExternalPrograms() {}

    /** Returns what it prints, and fails unless it succeeds. */
    static String run(Object... command) {
        try (KeywayProcess process =
                new KeywayProcess(Stream.of(command).map(Object::toString).toList(), Map.of())) {
            assertThat(process.exitCode()).as(process::output).isZero();
            String output = process.output();
            process.dropLog();
            return output;
        }
    }

    /** Confines a process, and whatever it starts from now on, to these cores. */
    static void pin(long pid, String cores) {
        // It fails if a thread ends meanwhile.
        await().pollDelay(Duration.ZERO)
                .untilAsserted(() -> run("taskset", "--all-tasks", "--cpu-list", "--pid", cores, pid));
    }
}
