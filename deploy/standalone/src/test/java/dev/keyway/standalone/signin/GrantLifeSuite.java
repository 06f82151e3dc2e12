package dev.keyway.standalone.signin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Service;
import dev.keyway.runtime.launch.ServiceLauncher;
import dev.keyway.runtime.launch.ShutdownStack;
import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.Standalone;
import dev.keyway.standalone.support.DedicatedStack;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.MovableClock;
import dev.keyway.testkit.ScriptedIdp;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import io.micronaut.context.ApplicationContext;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Random lives of grants, held against a model, in a Keyway of its own whose auth-server is restarted on the way. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class GrantLifeSuite {
    private static final Duration GRACE = Duration.ofMinutes(2);
    private static final Duration ACCESS = Duration.ofMinutes(15);

    private enum Step {
        ISSUE,
        REFRESH,
        RACE,
        REUSE,
        REUSE_CODE,
        REVOKE,
        WAIT,
        RESTART
    }

    /** What must be true of one grant. */
    private static final class Model {
        final List<String> unused = new ArrayList<>();
        final Map<String, Instant> usedAt = new LinkedHashMap<>();
        final Map<String, Instant> accessUntil = new LinkedHashMap<>();
        String code;
        boolean over;
    }

    private final MovableClock clock = new MovableClock();
    private final ScriptedIdp idp = new ScriptedIdp(clock);
    private final LoopbackServer upstream = new LoopbackServer(0);
    private final String origin = "http://127.0.0.1:" + TestPorts.next();
    private final ShutdownStack running = new ShutdownStack();
    private final TextBrowser browser = TextBrowser.ofSomeone();
    private KeywayConfig config;
    private ApplicationContext authServer;
    private ManualMcpClient client;

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
        upstream.on("/mcp", request -> SampleResponse.json(200, "{}"));
        Standalone keyway =
                DedicatedStack.start(running, folder, clock, """
                    public_url: %s
                    identity: {issuer: "%s", client_id: keyway}
                    connections: [{name: open, url: "%s/mcp", auth: {mode: none}}]
                    routes: [{slug: open, connection: open}]
                    """.formatted(origin, idp.issuer(), upstream.url()));
        config = keyway.config();
        authServer = keyway.context(Service.AUTH_SERVER);
        client = new ManualMcpClient(origin, "open");
    }

    @AfterAll
    void stop() {
        running.close();
        idp.close();
        upstream.close();
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3})
    void keywayAgreesWithTheModel(long seed) {
        Random random = new Random(seed);
        List<Step> steps = new ArrayList<>(List.of(Step.RESTART, Step.REUSE_CODE, Step.REVOKE, Step.REVOKE));
        Stream.of(Step.ISSUE, Step.REFRESH, Step.REFRESH, Step.RACE, Step.REUSE, Step.REUSE, Step.WAIT, Step.WAIT)
                .forEach(step -> steps.addAll(Collections.nCopies(6, step)));
        Collections.shuffle(steps, random);
        List<Model> grants = new ArrayList<>(List.of(issue()));

        for (int i = 0; i < steps.size(); i++) {
            Model grant = grants.get(Math.max(0, grants.size() - 1 - random.nextInt(2)));
            switch (steps.get(i)) {
                case ISSUE -> grants.add(issue());
                case REFRESH -> refresh(grant, pick(grant.unused, random), 1);
                case RACE -> refresh(grant, pick(grant.unused, random), 5);
                case REUSE ->
                    refresh(grant, pick(grant.usedAt.isEmpty() ? grant.unused : grant.usedAt.keySet(), random), 1);
                case REUSE_CODE -> {
                    assertThat(client.redeem(grant.code).at("/error")).isEqualTo("invalid_grant");
                    grant.over = true;
                }
                case REVOKE -> {
                    client.revoke(pick(grant.unused, random));
                    grant.over = true;
                }
                // The model's times and Keyway's differ by the test's own running time, so no sum of waits is near a
                // limit.
                case WAIT -> clock.advance(Duration.ofSeconds(random.nextBoolean() ? 200 : 400));
                case RESTART -> restart();
            }
            String token = pick(grant.accessUntil.keySet(), random);
            int expected = !grant.over && clock.instant().isBefore(grant.accessUntil.get(token)) ? 200 : 401;
            await("step " + i + " of " + steps)
                    .pollDelay(Duration.ZERO)
                    .pollInterval(Duration.ofMillis(20))
                    .until(() -> client.post("ping", "{}").bearer(token).send().status() == expected);
        }
        restart();
        grants.forEach(grant -> refresh(grant, pick(grant.unused, random), 1));
    }

    private Model issue() {
        Model grant = new Model();
        grant.code = client.code(browser, "approve");
        keep(grant, client.redeem(grant.code));
        return grant;
    }

    private void refresh(Model grant, String token, int callers) {
        grant.over |= grant.usedAt.containsKey(token)
                && clock.instant().isAfter(grant.usedAt.get(token).plus(GRACE));
        List<TestResponse> answers = Stream.generate(() ->
                        CompletableFuture.supplyAsync(() -> client.refresh(token), task -> new Thread(task).start()))
                .limit(callers)
                .toList()
                .stream()
                .map(CompletableFuture::join)
                .toList();
        if (grant.over) {
            assertThat(answers).extracting(answer -> answer.at("/error")).containsOnly("invalid_grant");
            return;
        }
        grant.unused.remove(token);
        grant.usedAt.putIfAbsent(token, clock.instant());
        answers.forEach(answer -> keep(grant, answer));
    }

    private void keep(Model grant, TestResponse tokens) {
        assertThat(tokens.status()).as(tokens.body()).isEqualTo(200);
        grant.unused.add(tokens.at("/refresh_token"));
        grant.accessUntil.put(tokens.at("/access_token"), clock.instant().plus(ACCESS));
    }

    private void restart() {
        authServer.close();
        authServer = running.start(() -> ServiceLauncher.start(Service.AUTH_SERVER, config, clock));
        await().atMost(Duration.ofSeconds(30))
                .until(() -> TestRequest.get(origin + "/.well-known/oauth-protected-resource/mcp/open")
                                .send()
                                .status()
                        == 200);
    }

    private static String pick(Collection<String> tokens, Random random) {
        return List.copyOf(tokens).get(random.nextInt(tokens.size()));
    }
}
