package dev.keyway.system;

import static java.util.Objects.requireNonNullElse;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TextBrowser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Follows docs/tutorial.md on one demo: the tour in a browser, and the commands in a shell. */
@Timeout(300)
class TutorialSuite {
    private static final int PORT = TestPorts.next();
    private static final Pattern STEP = Pattern.compile("(?s)```sh\n(.*?)```(?:\n\n```text\n(.*?)\n```)?");
    private static final Pattern LINK = Pattern.compile("(?<=admin\\.groups:\n)http\\S+");
    private static final Pattern TOUR = Pattern.compile("guided tour.*\\s+(http\\S+)");

    @TempDir
    private static Path data;

    private static List<MatchResult> steps;
    private static KeywayProcess demo;

    @BeforeAll
    static void startTheDemo() throws IOException {
        String page = Files.readString(KeywayProcess.ROOT.resolve("docs/tutorial.md"))
                .replace("8080", String.valueOf(PORT))
                .replace(".keyway/demo", data.toString());
        steps = STEP.matcher(page).results().toList();
        assertThat(steps).hasSizeGreaterThan(7);
        demo = shell("exec " + steps.get(0).group(1)).ready();
    }

    @AfterAll
    static void stopTheDemo() {
        if (demo != null) {
            demo.close();
        }
    }

    @Test
    void theTourShowsEachPromiseToSomeoneWithoutAnMcpClient() {
        try (Chromium chromium = new Chromium()) {
            assertThat(new TourJourney(chromium.person()).take(tour())).isEmpty();
        }
    }

    @Test
    void onlyTheToursOwnPageCanMakeASampleMisbehave() {
        for (String path : List.of("revoke", "change-tool")) {
            TestRequest form = TestRequest.form(tour() + path, Map.of("account", "admin"));
            assertThat(form.send().status()).isEqualTo(403);
            assertThat(form.header("Origin", "http://127.0.0.1:1").send().status())
                    .isEqualTo(403);
            assertThat(TestRequest.get(tour() + path).send().status()).isEqualTo(405);
        }
        assertThat(TestRequest.get(tour().replace("127.0.0.1", "localhost") + "history")
                        .send()
                        .location())
                .hasToString(tour());
    }

    @Test
    void eachCommandGivesWhatThePageSays() throws IOException {
        // Made first and looked for last, so that the commands fill the wait.
        Files.writeString(
                data.resolve("demo.yaml"),
                "  - {name: added-by-hand, tools: [wiki__search], effect: deny, mode: log}\n",
                StandardOpenOption.APPEND);
        try (KeywayProcess terminal = shell("exec bash -e -o pipefail")) {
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
        TestRequest rules = TestRequest.get("http://127.0.0.1:" + PORT + "/api/v1/admin/rules")
                .bearer(new EmbeddedData(data).read("secrets/demo-api.key"));
        await().atMost(Duration.ofSeconds(60)).until(() -> rules.send().body().contains("added-by-hand"));
    }

    private static String tour() {
        return TOUR.matcher(demo.output()).results().findFirst().orElseThrow().group(1);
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
