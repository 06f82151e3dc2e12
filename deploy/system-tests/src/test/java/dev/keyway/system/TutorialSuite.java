package dev.keyway.system;

import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TextBrowser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Runs the commands of docs/tutorial.md in one shell, and holds each to the output that the page shows below it. */
@Timeout(300)
class TutorialSuite {
    private static final Pattern STEP = Pattern.compile("(?s)```sh\n(.*?)```(?:\n\n```text\n(.*?)\n```)?");
    private static final Pattern LINK = Pattern.compile("(?<=admin\\.groups:\n)http\\S+");

    @Test
    void eachCommandGivesWhatThePageSays(@TempDir Path data) throws IOException {
        String page = Files.readString(KeywayProcess.ROOT.resolve("docs/tutorial.md"))
                .replace("8080", String.valueOf(TestPorts.next()))
                .replace(".keyway/demo", data.toString());
        List<MatchResult> steps = STEP.matcher(page).results().toList();
        assertThat(steps).hasSizeGreaterThan(7);

        try (KeywayProcess demo = shell("exec " + steps.get(0).group(1)).ready();
                KeywayProcess terminal = shell("exec bash -e -o pipefail")) {
            assertThat(demo.output()).contains(steps.get(0).group(2));
            for (MatchResult step : steps.subList(1, steps.size())) {
                String output = run(terminal, step);
                assertThat(output).contains(requireNonNullElse(step.group(2), ""));
                LINK.matcher(output)
                        .results()
                        .forEach(link -> assertThat(new TextBrowser("admin")
                                        .open(link.group())
                                        .text())
                                .contains("team is connected"));
            }
        }
    }

    private static String run(KeywayProcess terminal, MatchResult step) throws IOException {
        int before = terminal.output().length();
        String end = "end of step " + step.start();
        terminal.type(step.group(1) + "printf '\\n%s\\n' '" + end + "'");
        return terminal.printed(end).output().substring(before);
    }

    private static KeywayProcess shell(String command) {
        return new KeywayProcess(
                List.of("bash", "-c", "cd \"$0\" && " + command, KeywayProcess.ROOT.toString()), Map.of());
    }
}
