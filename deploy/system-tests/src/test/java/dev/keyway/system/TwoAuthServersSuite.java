package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedIdp;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Two auth-server processes, each behind a proxy of its own. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Timeout(400)
@Tag("alone")
class TwoAuthServersSuite {
    private static final Duration GRACE = Duration.ofSeconds(20);
    private final ScriptedIdp idp = new ScriptedIdp(Clock.systemUTC());
    private final LoopbackServer upstream = new LoopbackServer(0);
    private final ExecutorService callers = Executors.newCachedThreadPool();
    private final int otherPublicPort = TestPorts.next();
    private SeparateServices keyway;
    private List<String> doors;
    private Path files;

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
        files = folder;
        upstream.on("/mcp", request -> SampleResponse.json(200, "{}"));
        keyway = new SeparateServices(folder, """
            identity: {issuer: "%s", client_id: keyway}
            tokens: {refresh_grace: %ds}
            connections: [{name: open, url: "%s/mcp", auth: {mode: none}}]
            routes: [{slug: open, connection: open}]
            """.formatted(idp.issuer(), GRACE.toSeconds(), upstream.url()));
        for (String service : List.of("token-vault", "admin-api", "auth-server", "upstream-connector", "proxy")) {
            keyway.start(service);
        }
        int otherAuthPort = TestPorts.next();
        keyway.start("auth-server", Map.of("auth-server", otherAuthPort), "");
        keyway.start(
                "proxy",
                Map.of("auth-server", otherAuthPort, "proxy", TestPorts.next()),
                "listen: 127.0.0.1:" + otherPublicPort + "\n");
        keyway.awaitHealthy();
        doors = List.of(keyway.origin(), "http://127.0.0.1:" + otherPublicPort);
        await().atMost(Duration.ofMinutes(1))
                .until(() -> doors.stream()
                        .allMatch(door -> TestRequest.get(door + "/.well-known/oauth-protected-resource/mcp/open")
                                                .send()
                                                .status()
                                        == 200
                                && call(door, "none") == 401));
    }

    @AfterAll
    void stop() {
        keyway.close();
        callers.shutdownNow();
        idp.close();
        upstream.close();
    }

    @Test
    void aChangeOfEachProcessesFileReachesBothDoors() throws IOException {
        String secret = "a-live-secret-0123456789";
        try (DirectoryStream<Path> all = Files.newDirectoryStream(files, "*.yaml")) {
            for (Path file : all) {
                Files.writeString(
                        file,
                        Files.readString(file).replace("routes: [", "routes: [{slug: live, connection: open}, ")
                                + "clients: [{client_id: live, client_secret: " + secret + ", routes: live}]\n");
            }
        }
        await().atMost(Duration.ofMinutes(1))
                .until(() -> doors.stream()
                        .map(door -> new ManualMcpClient(door, "live", "live").known(keyway.origin()))
                        .allMatch(machine ->
                                machine.redeem("", "grant_type", "client_credentials", "client_secret", secret)
                                                        .status()
                                                == 200
                                        && machine.whoami().status() == 200));
    }

    @Test
    void fiftyRefreshesAtOnceAllGetUsablePairsAndALateOneEndsThemAll() throws InterruptedException {
        ManualMcpClient client =
                new ManualMcpClient(keyway.origin(), "open").signIn(TextBrowser.ofSomeone(), "approve");
        String shared = client.refreshToken();

        List<TestResponse> pairs = IntStream.range(0, 50)
                .mapToObj(i -> CompletableFuture.supplyAsync(() -> refresh(doors.get(i % 2), client, shared), callers))
                .toList()
                .stream()
                .map(CompletableFuture::join)
                .toList();

        assertThat(pairs).extracting(TestResponse::status).containsOnly(200);
        Thread.sleep(GRACE.toMillis());
        for (int i = 0; i < pairs.size(); i++) {
            String otherDoor = doors.get((i + 1) % 2);
            assertThat(call(otherDoor, pairs.get(i).at("/access_token"))).isEqualTo(200);
            assertThat(refresh(otherDoor, client, pairs.get(i).at("/refresh_token"))
                            .status())
                    .isEqualTo(200);
        }

        assertThat(refresh(doors.get(1), client, shared).at("/error")).isEqualTo("invalid_grant");
        await().atMost(Duration.ofSeconds(10))
                .until(() -> pairs.stream()
                        .allMatch(pair ->
                                doors.stream().allMatch(door -> call(door, pair.at("/access_token")) == 401)));
    }

    private static TestResponse refresh(String door, ManualMcpClient client, String token) {
        return TestRequest.form(
                        door + "/oauth/token",
                        Map.of("grant_type", "refresh_token", "refresh_token", token, "client_id", client.id()))
                .send();
    }

    private static int call(String door, String token) {
        return new ManualMcpClient(door, "open", "")
                .post("ping", "{}")
                .bearer(token)
                .send()
                .status();
    }
}
