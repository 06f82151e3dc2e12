package dev.keyway.system;

import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedProvider;
import dev.keyway.testkit.TextBrowser;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ForkJoinPool;
import java.util.stream.IntStream;

/** The benchmark's subjects. Each gets its token, and connects its upstream account, by the real flow. */
final class BenchSubjects {
    /** About that of the benchmark's own. */
    private static final int IDENTITY_TOKEN_LENGTH = 750;

    private final String origin;
    private final ScriptedProvider provider;
    private final Map<Integer, TextBrowser> browsers = new ConcurrentHashMap<>();
    private final Map<String, List<ManualMcpClient>> byRoute = new HashMap<>();

    BenchSubjects(String origin, ScriptedProvider provider) {
        this.origin = origin;
        this.provider = provider;
    }

    /** The first so many people's clients for the route. Those who sign in now get upstream tokens of this lifetime. */
    List<ManualMcpClient> on(String route, int count, Duration lifetime)
            throws InterruptedException, ExecutionException {
        List<ManualMcpClient> clients = byRoute.computeIfAbsent(route, any -> new ArrayList<>());
        if (clients.size() < count) {
            if (route.equals("all")) {
                on("bench", count); // an aggregate's consent would stop at its list of accounts to connect
            }
            provider.reset();
            provider.lifetime(lifetime);
            if (route.equals("longer")) {
                provider.rewriteTokens(tokens -> SampleResponse.json(
                        200,
                        tokens.deepCopy()
                                .put(
                                        "access_token",
                                        "upstream-access-" + UUID.randomUUID()
                                                + "x".repeat(IDENTITY_TOKEN_LENGTH - 52))));
            }
            String id = new ManualMcpClient(origin, route).id();
            ForkJoinPool threads = new ForkJoinPool(8);
            clients.addAll(threads.submit(() -> IntStream.range(clients.size(), count)
                            .parallel()
                            .mapToObj(person -> signIn(person, route, id))
                            .toList())
                    .get());
            threads.shutdown();
        }
        return List.copyOf(clients.subList(0, count));
    }

    List<ManualMcpClient> on(String route, int count) throws InterruptedException, ExecutionException {
        return on(route, count, Duration.ofDays(1));
    }

    private ManualMcpClient signIn(int person, String route, String client) {
        TextBrowser browser = browsers.computeIfAbsent(person, any -> new TextBrowser("person-" + person));
        if (route.equals("keyed")) {
            new PortalForms(origin, browser).pasteKey(route, "upstream-access-" + UUID.randomUUID());
        }
        return new ManualMcpClient(origin, route, client).signIn(browser, "approve");
    }
}
