package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.microsoft.playwright.Page;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TextBrowser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** {@code ./keyway demo}, used as its output says. */
@Timeout(300)
class DemoIT {
    private final int port = TestPorts.next();

    @Test
    void aRealClientPointedAtThePrintedUrlGetsAToolsResultAlsoAfterARestart(@TempDir Path data) {
        Supplier<KeywayProcess> start = () -> KeywayProcess.keyway(Map.of(), "demo", "--port", port, "--data", data)
                .ready();
        KeywayProcess demo = start.get();
        try (demo;
                Chromium chromium = new Chromium();
                NodeProgram client = new NodeProgram("client.mjs", printed(demo, "http://\\S+/mcp/\\w+"))) {
            Page browser = chromium.person();
            browser.navigate(client.ask("connect").get("open").asText());
            browser.click("button:text('Continue')");
            browser.click("button[value=approve]");
            browser.fill("input[name=account]", "tester");
            browser.click("button:text('Continue')");
            browser.waitForSelector("text=Back at the client");
            client.ask("connect");
            assertThat(client.ask("list").findValuesAsText("name")).containsExactly("whoami", "echo");
            assertThat(whoami(client)).isEqualTo("You are tester at the sample upstream.");

            TestRequest history = TestRequest.get(printed(demo, "http://\\S+/events"))
                    .bearer(new EmbeddedData(data).read("secrets/demo-api.key"));
            await().atMost(Duration.ofSeconds(60))
                    .until(() -> history.send().body().contains("whoami"));
            assertThat(demo.output()).startsWith("Keyway is ready").doesNotContain(" WARN ", " ERROR ");

            demo.close();
            try (KeywayProcess again = start.get()) {
                assertThat(whoami(client)).as(again.output()).isEqualTo("You are tester at the sample upstream.");
            }
        }
    }

    /** Root is the case that needs a trick; as root, this test covers the ordinary one, and the others cover root. */
    @Test
    void itRunsAsAnOrdinaryUser(@TempDir Path folder) throws IOException {
        Path built = KeywayProcess.ROOT.resolve("deploy/standalone/target");
        Files.createDirectory(folder.resolve("lib"));
        try (Stream<Path> libraries = Files.list(built.resolve("lib"))) {
            for (Path jar : Stream.concat(libraries, Stream.of(built.resolve("keyway-standalone.jar")))
                    .toList()) {
                Files.copy(jar, folder.resolve(built.relativize(jar)));
            }
        }
        Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwxrwxrwx"));
        List<String> command =
                new ArrayList<>(List.of("env", "sh", "-c", "cd \"$0\" && exec \"$@\"", folder.toString()));
        if (System.getProperty("user.name").equals("root")) {
            command.addAll(List.of("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups"));
        }
        command.addAll(KeywayProcess.java(folder.resolve("keyway-standalone.jar"), "demo", "--port", port));

        try (KeywayProcess demo = new KeywayProcess(command, Map.of()).ready()) {
            ManualMcpClient client = new ManualMcpClient("http://127.0.0.1:" + port, "sample")
                    .signIn(new TextBrowser("tester"), "approve");
            assertThat(client.whoami().body()).as(demo.output()).contains("You are tester");
            assertThat(Files.getOwner(folder.resolve(".keyway/demo/postgres/data/PG_VERSION"))
                            .getName())
                    .isNotEqualTo("root");
        }
    }

    private static String whoami(NodeProgram client) {
        return client.ask("call", "name", "whoami").at("/content/0/text").asText();
    }

    private static String printed(KeywayProcess process, String pattern) {
        return Pattern.compile(pattern)
                .matcher(process.output())
                .results()
                .findFirst()
                .orElseThrow()
                .group();
    }
}
