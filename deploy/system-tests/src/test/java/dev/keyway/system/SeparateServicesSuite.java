package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedIdp;
import dev.keyway.testkit.ScriptedProvider;
import dev.keyway.testkit.ScriptedUpstream;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TextBrowser;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Clock;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** The same architecture, started the other way: six processes, all at once and so in no order. */
@Timeout(400)
class SeparateServicesSuite {
    @Test
    void aWarmCallNeedsNoOtherServiceAndAColdOneIsNeverA401(@TempDir Path folder) throws IOException {
        Clock clock = Clock.systemUTC();
        try (ScriptedIdp idp = new ScriptedIdp(clock);
                ScriptedProvider provider = new ScriptedProvider(clock);
                ScriptedUpstream upstream = new ScriptedUpstream(provider);
                SeparateServices keyway = new SeparateServices(folder, """
                        egress: {allow: [127.0.0.1]}
                        identity: {issuer: "%s", client_id: keyway}
                        connections: [{name: notes, url: "%s", auth: {mode: user-oauth}}]
                        routes: [{slug: notes, connection: notes}]
                        """.formatted(idp.issuer(), upstream.url()))) {
            Map<String, KeywayProcess> processes = new HashMap<>();
            for (String service : SeparateServices.SERVICES) {
                processes.put(service, keyway.start(service));
            }
            keyway.awaitHealthy();

            TextBrowser browser = TextBrowser.ofSomeone();
            ManualMcpClient warm = new ManualMcpClient(keyway.origin(), "notes").signIn(browser, "approve");
            ManualMcpClient cold = new ManualMcpClient(keyway.origin(), "notes").signIn(browser, "approve");
            String account = warm.upstreamAccount();
            TestRequest history = TestRequest.get(keyway.origin() + "/api/v1/admin/events?type=call.completed")
                    .bearer(AdminApiCaller.API_KEY);
            await().atMost(Duration.ofSeconds(60))
                    .until(() -> history.send().body().contains(warm.id()));
            TestRequest connects = TestRequest.get(keyway.origin() + "/api/v1/admin/events?type=credential.connected")
                    .bearer(AdminApiCaller.API_KEY);
            await().atMost(Duration.ofSeconds(60))
                    .until(() -> connects.send().body().contains("notes"));
            // Invalidations arrive in order, so after this one none of the set-up's can empty a cache.
            ManualMcpClient revoked = new ManualMcpClient(keyway.origin(), "notes").signIn(browser, "approve");
            assertThat(revoked.upstreamAccount()).isEqualTo(account);
            revoked.revoke(revoked.refreshToken());
            await().atMost(Duration.ofSeconds(60)).until(() -> revoked.whoami().status() == 401);
            assertThat(warm.upstreamAccount()).isEqualTo(account);

            KeywayProcess proxy = processes.remove("proxy");
            processes.values().forEach(KeywayProcess::kill);
            assertThat(warm.upstreamAccount()).isEqualTo(account);
            assertThat(cold.whoami().status()).isEqualTo(503);
            assertThat(cold.refresh(cold.refreshToken()).at("/error")).isEqualTo("temporarily_unavailable");

            // A call that is under way when the proxy is told to stop still gets its answer.
            CountDownLatch arrived = new CountDownLatch(1);
            upstream.script("/mcp", request -> {
                arrived.countDown();
                Thread.sleep(1500);
                return upstream.original("/mcp").handle(request);
            });
            CompletableFuture<String> underWay = CompletableFuture.supplyAsync(warm::upstreamAccount);
            await().until(() -> arrived.getCount() == 0);
            proxy.close();
            assertThat(underWay.join()).isEqualTo(account);
        }
    }
}
