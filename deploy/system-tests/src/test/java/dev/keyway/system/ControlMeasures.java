package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedProvider;
import dev.keyway.testkit.TestDatabase;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TestServers;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** What the other services cost. They share core 1 with their databases, the broker and the load. */
record ControlMeasures(BenchRig rig, BenchReport figures) {
    private static final Duration PROVIDER_TAKES = Duration.ofSeconds(1);
    private static final int CHAINS = 16;
    private static final int DUE = 300;

    /** On a new proxy that has been warmed up with other subjects. */
    void coldCalls() throws Exception {
        List<ManualMcpClient> unseen = rig.people.on("bench", 1500).subList(1000, 1500);
        rig.stopProxy();
        new CallMeasures(rig, figures).warmRelay();
        rig.awaitQuiet();
        List<Double> cold =
                unseen.stream().map(client -> millis(client, "bench")).toList();
        List<Double> warm =
                unseen.stream().map(client -> millis(client, "bench")).toList();
        figures.say("       a call that misses both caches: %s ms; the same again: %s ms"
                .formatted(BenchReport.spread(cold), BenchReport.spread(warm)));
        Thread.sleep(1000); // for their events
    }

    /** 40 subjects whose upstream tokens last 40 s call for a minute, while the provider takes a second over each refresh. */
    void waitsForRefresh() throws Exception {
        new CallMeasures(rig, figures).warmRelay();
        rig.awaitQuiet();
        List<ManualMcpClient> clients = rig.people.on("brief", 40, Duration.ofSeconds(40));
        clients.forEach(client -> millis(client, "brief"));
        rig.provider.reset();
        rig.provider.lifetime(Duration.ofSeconds(40));
        LoopbackServer.Handler usual = rig.provider.original("/token");
        rig.provider.script("/token", request -> {
            Thread.sleep(PROVIDER_TAKES.toMillis());
            return usual.handle(request);
        });
        List<Double> times = new ArrayList<>();
        for (long end = System.nanoTime() + TimeUnit.MINUTES.toNanos(1); System.nanoTime() < end; Thread.sleep(2)) {
            times.add(millis(clients.get(times.size() % clients.size()), "brief"));
        }
        long waited = times.stream()
                .filter(time -> time > PROVIDER_TAKES.toMillis() / 4.0)
                .count();
        int refreshes = rig.provider.refreshes().size();
        rig.provider.reset();
        rig.provider.lifetime(Duration.ofDays(1));
        figures.judge(
                "%,d calls during %d refreshes took %s ms; %d took over a quarter of a refresh; none may"
                        .formatted(times.size(), refreshes, BenchReport.spread(times), waited),
                waited == 0 && refreshes >= clients.size());
    }

    void refreshes() throws Exception {
        List<ManualMcpClient> ours = rig.people.on("bench", 1000 + CHAINS).subList(1000, 1000 + CHAINS);
        rig.awaitQuiet();
        rig.confineOthers("0,1");
        try (NodeProgram baseline = new NodeProgram("refreshing.mjs")) {
            String origin = baseline.next().get("origin").asText();
            List<Double> own = new ArrayList<>();
            List<Double> other = new ArrayList<>();
            for (int round = -3; round < 5; round++) {
                List<ManualMcpClient> theirs = Stream.generate(() -> new ManualMcpClient(origin, "", "bench"))
                        .limit(CHAINS)
                        .toList();
                theirs.forEach(client -> client.refresh(
                        baseline.ask("token", "account", UUID.randomUUID().toString())
                                .get("token")
                                .asText()));
                double[] rates = {refreshRate(ours), refreshRate(theirs)};
                if (round >= 0) {
                    own.add(rates[0]);
                    other.add(rates[1]);
                }
            }
            figures.say("       refreshes a second on both cores: Keyway %s, oidc-provider in memory %s; ratio %.2f"
                    .formatted(
                            BenchReport.spread(own),
                            BenchReport.spread(other),
                            BenchReport.median(own) / BenchReport.median(other)));
        }
    }

    /** A tiny refresh_max_lifetime keeps some real credentials due, while the connector's table and the vault are filled up with rows that are not. */
    void refresherPass() throws Exception {
        AdminApiCaller operator = new AdminApiCaller(rig.origin);
        ObjectNode auth = SampleResponse.object()
                .put("mode", "user-oauth")
                .put("authorization_url", rig.provider.origin() + "/authorize")
                .put("token_url", rig.provider.origin() + "/token")
                .put("client_id", ScriptedProvider.CLIENT_ID)
                .put("client_secret", ScriptedProvider.CLIENT_SECRET);
        String url = "http://127.0.0.1:" + rig.direct.port() + "/mcp";
        String name = operator.add(url, auth);
        rig.confineOthers("0,1");
        rig.people.on(name, DUE);
        rig.awaitQuiet();
        TestRequest.json(
                        "PUT",
                        rig.origin + "/api/v1/admin/connections/" + name,
                        SampleResponse.object().put("url", url).set("auth", auth.put("refresh_max_lifetime", "2ms")))
                .bearer(AdminApiCaller.API_KEY)
                .send();
        TestDatabase connector = TestServers.shared().database("keyway_upstream_connector");
        TestDatabase vault = TestServers.shared().database("keyway_token_vault");
        String paths = "upstream/credential/" + name + "/";
        List<List<Double>> times = new ArrayList<>();
        try {
            for (int size : List.of(10_000, 10_000, 100_000)) { // the first is the warm-up
                connector.sql(
                        "INSERT INTO credential (id, connection, version, failures, due_at) SELECT ? || '/filler-' || gen_random_uuid(), ?, 1, 0, now() + (1 + random()) * interval '1 day' FROM generate_series(1, "
                                + size + " - (SELECT count(*) FROM credential WHERE connection = ?))",
                        name,
                        name,
                        name);
                connector.sql("ANALYZE credential");
                vault.sql(
                        "INSERT INTO secret (path, version, key_id, ciphertext) SELECT ? || 'filler-' || gen_random_uuid(), 1, key_id, ciphertext FROM (SELECT * FROM secret WHERE starts_with(path, ?) LIMIT 1) one, generate_series(1, "
                                + size + " - (SELECT count(*) FROM secret WHERE starts_with(path, ?)))",
                        paths,
                        paths,
                        paths);
                vault.sql("ANALYZE secret");
                assertThat(vault.sql("SELECT count(*) FROM secret WHERE starts_with(path, ?)", paths))
                        .containsExactly(Integer.toString(size));
                times.add(Stream.generate(this::pass).limit(5).toList());
            }
        } finally {
            connector.sql("DELETE FROM credential WHERE id LIKE '%/filler-%'");
            vault.sql("DELETE FROM secret WHERE path LIKE '%/filler-%'");
            operator.call("DELETE", "connections/" + name);
        }
        double growth = BenchReport.median(times.get(2)) / BenchReport.median(times.get(1));
        figures.judge(
                "a pass that refreshes %d: %s s among 10,000, %s s among 100,000; ratio %.2f; under 2"
                        .formatted(DUE, BenchReport.spread(times.get(1)), BenchReport.spread(times.get(2)), growth),
                growth < 2);
    }

    private double pass() {
        int before = rig.provider.refreshes().size();
        long began = System.nanoTime();
        await().atMost(Duration.ofMinutes(1))
                .pollInterval(Duration.ofMillis(50))
                .until(() -> rig.provider.refreshes().size() >= before + DUE);
        return (System.nanoTime() - began) / 1e9;
    }

    private static double refreshRate(List<ManualMcpClient> clients) throws InterruptedException, ExecutionException {
        long end = System.nanoTime() + TimeUnit.SECONDS.toNanos(3);
        ExecutorService threads = Executors.newFixedThreadPool(clients.size());
        int all = 0;
        for (Future<Integer> chain : threads.invokeAll(clients.stream()
                .<Callable<Integer>>map(client -> () -> {
                    int count = 0;
                    for (; System.nanoTime() < end; count++) {
                        TestResponse answer = client.refresh(client.refreshToken());
                        assertThat(answer.status()).as(answer::body).isEqualTo(200);
                    }
                    return count;
                })
                .toList())) {
            all += chain.get();
        }
        threads.shutdown();
        return all / 3.0;
    }

    private double millis(ManualMcpClient client, String route) {
        try {
            TestRequest call = TestRequest.json(
                            "POST",
                            "http://127.0.0.1:" + rig.keyway().port() + "/mcp/" + route,
                            WrkLoad.body("tools/call", "small", true))
                    .bearer(client.accessToken())
                    .header("Mcp-Protocol-Version", "2026-07-28")
                    .header("Mcp-Method", "tools/call")
                    .header("Mcp-Name", "small");
            long began = System.nanoTime();
            TestResponse answer = call.send();
            double millis = (System.nanoTime() - began) / 1e6;
            assertThat(answer.body()).contains("end-of-text");
            return millis;
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
