package dev.keyway.standalone;

import dev.keyway.config.ListenAddress;
import dev.keyway.contracts.Secret;
import dev.keyway.runtime.launch.ConfigFileWatcher;
import dev.keyway.runtime.launch.ShutdownStack;
import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleJwtSigner;
import dev.keyway.samples.SampleProvider;
import dev.keyway.samples.SampleShop;
import dev.keyway.samples.SampleUpstream;
import dev.keyway.samples.SampleWiki;
import dev.keyway.standalone.demo.DemoGatewayClient;
import dev.keyway.standalone.demo.TourServer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Clock;
import java.util.Map;
import java.util.Optional;

/** Keyway in front of three sample upstreams, with a sample IdP and a guided tour, all on loopback. */
final class Demo {
    /** Made before the database, and only in a folder that has the tour. */
    private static final String SHOP_KEY = "demo-shop.key";

    private Demo() {}

    /** The file that Keyway runs with, and the tour's URL if this folder has one. */
    record Samples(Path file, Optional<String> tour) {}

    /** Returns what to tell the user. */
    static String start(ShutdownStack running, int port, Path dataPath) {
        DataFolder data = running.start(() -> DataFolder.open(dataPath));
        new ListenAddress("127.0.0.1", port).requireFree("--port");
        Clock clock = Clock.systemUTC();
        Samples samples = startSamples(running, port, data, clock);
        ConfigFileWatcher config = running.start(() -> new ConfigFileWatcher(samples.file(), Map.of(), null).start());
        Standalone.start(running, config, data, clock);
        return nextSteps(config.atStart().publicUrl(), data.root(), samples.tour());
    }

    /** Starts the sample servers, and writes the file that leads to them. */
    static Samples startSamples(ShutdownStack running, int port, DataFolder data, Clock clock) {
        SampleProvider idp = provider(running, data, "idp", "Sample identity provider", clock);
        SampleProvider provider = provider(running, data, "provider", "Sample upstream: choose an account", clock);
        SampleUpstream upstream = new SampleUpstream(server(running, data, "upstream"), provider);
        data.secret("demo-api.key", () -> Secret.random(""));
        Path file = data.root().resolve("demo.yaml");
        if (predatesTour(data)) {
            data.write(file, settings(port, idp) + oneUpstream(upstream));
            return new Samples(file, Optional.empty());
        }

        Secret shopSecret = data.secret(SHOP_KEY, () -> Secret.random(""));
        SampleShop shop = new SampleShop(server(running, data, "shop"), shopSecret.reveal());
        Secret auditorKey = data.secret("demo-auditor.key", () -> Secret.random(""));
        DemoGatewayClient gateway = running.start(() -> new DemoGatewayClient("http://127.0.0.1:" + port, auditorKey));
        SampleWiki wiki =
                new SampleWiki(server(running, data, "wiki"), gateway.identityIssuer(), gateway::identityKeys);
        TourServer tour = new TourServer(server(running, data, "tour"), gateway, provider, wiki, clock);
        data.write(file, settings(port, idp) + forTour(upstream, shop, wiki));
        return new Samples(file, Optional.of(tour.url()));
    }

    /** The tour's entries would replace stored ones of the same names, and its persona would widen everyone's access. */
    private static boolean predatesTour(DataFolder data) {
        return Files.exists(data.root().resolve("postgres"))
                && !Files.exists(data.folder("secrets").resolve(SHOP_KEY));
    }

    /** It ends inside the section {@code admin}. */
    private static String settings(int port, SampleProvider idp) {
        return """
            # Written by "keyway demo" at each start. Until then, your edits apply as you save them.
            public_url: http://127.0.0.1:%1$s
            listen: 127.0.0.1:%1$s
            egress:
              allow: [127.0.0.1]

            identity:
              provider: oidc
              issuer: %2$s
              client_id: keyway

            admin:
              groups: [%3$s]
              auditor_groups: [%4$s]
              api_key: ${file:secrets/demo-api.key}
            """.formatted(port, idp.issuer(), SampleProvider.ADMIN_GROUP, SampleProvider.AUDITOR_GROUP);
    }

    private static String oneUpstream(SampleUpstream upstream) {
        return """

            connections:
              - name: sample
                url: %s
                auth:
                  mode: user-oauth

            routes:
              - {slug: sample, connection: sample}
            """.formatted(upstream.url());
    }

    private static String forTour(SampleUpstream upstream, SampleShop shop, SampleWiki wiki) {
        return """
              auditor_api_key: ${file:secrets/demo-auditor.key}
              try_tools: true

            registry: {enabled: true}

            connections:
              - name: sample
                url: %s
                auth:
                  mode: user-oauth
              - name: shop
                url: %s
                auth:
                  mode: user-key
                  key_url: %s
              - name: wiki
                url: %s
                auth:
                  mode: keyway-jwt
                pinning: block

            routes:
              - {slug: sample, connection: sample, when_unconnected: connect-tool}
              - {slug: all, connections: [sample, shop, wiki], list_timeout: 30s}

            personas:
              - {name: everyone, groups: ["*"], allow: ["*"], deny: ["wiki__delete*"]}
              - {name: auditors, groups: [%s], deny: [shop__refund]}

            rules:
              - name: confirm-refunds
                tools: [shop__refund]
                effect: approve
                message: A person must confirm each refund.
            """.formatted(upstream.url(), shop.url(), shop.keyUrl(), wiki.url(), SampleProvider.AUDITOR_GROUP);
    }

    static String nextSteps(String url, Path data, Optional<String> tour) {
        String aboutTour = tour.map(
                        address -> "Take the guided tour in a browser. It needs no MCP client:\n\n     " + address)
                .orElse("""
                    This data folder is from an earlier version, and keeps its entries and access as they are.
                    For the guided tour, stop the demo and start it with a new folder:

                         keyway demo --data .keyway/tour\
                    """);
        String aboutAll = tour.isPresent() ? "\n   The route " + url + "/mcp/all has all three sample upstreams." : "";
        return """
            Keyway is ready at %1$s

            %3$s

            Or use your own client:

            1. Add this URL to an MCP client, as a Streamable HTTP server:

                 %1$s/mcp/sample

               Claude Code:  claude mcp add --transport http keyway-demo %1$s/mcp/sample
               Others:       {"mcpServers": {"keyway-demo": {"type": "http", "url": "%1$s/mcp/sample"}}}%4$s

            2. The client opens a browser. Sign in under any name, allow the client, and pick any
               account at the sample upstream.

            3. Call the tool whoami. Then open the portal, and sign in as "admin" (or "auditor"):
                     %1$s/portal/admin
                   Or see every step through the API:

                 curl -H "Authorization: Bearer $(cat '%2$s/secrets/demo-api.key')" %1$s/api/v1/admin/events

            The configuration in use is %2$s/demo.yaml. Ctrl-C stops the demo and keeps its data.\
            """.formatted(url, data, aboutTour, aboutAll);
    }

    private static SampleProvider provider(
            ShutdownStack running, DataFolder data, String name, String title, Clock clock) {
        Secret key = data.secret("demo-" + name + ".jwk", () -> new Secret(SampleJwtSigner.newKey()));
        return new SampleProvider(server(running, data, name), title, new SampleJwtSigner(key.reveal(), clock));
    }

    /** On the port of the last run if it is free: subjects and credentials are tied to the samples' URLs. */
    private static LoopbackServer server(ShutdownStack running, DataFolder data, String name) {
        Path portFile = data.folder("demo").resolve(name + ".port");
        LoopbackServer server = running.start(() -> {
            try {
                return new LoopbackServer(
                        Integer.parseInt(Files.readString(portFile).strip()));
            } catch (IOException | UncheckedIOException | IllegalArgumentException firstRunOrTaken) {
                return new LoopbackServer(0);
            }
        });
        data.write(portFile, server.port() + "\n");
        return server;
    }
}
