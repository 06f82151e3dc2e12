package dev.keyway.standalone.demo;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.keyway.common.fetch.FetchResponse;
import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleProvider;
import dev.keyway.samples.SampleRequest;
import dev.keyway.samples.SampleResponse;
import dev.keyway.samples.SampleWiki;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.time.Clock;
import java.time.temporal.ChronoUnit;
import java.util.List;

/**
 * Serves the tour's page. It also does the three things that an MCP client cannot: it makes the provider revoke, makes
 * the wiki change a tool, and reads the history with the auditor's key.
 */
public final class TourServer {
    private static final String TEXT = "text/plain; charset=utf-8";
    private static final List<String> SCRIPTS = List.of("tour.js", "steps.js", "client.js", "view.js");

    private final LoopbackServer server;
    private final DemoGatewayClient gateway;

    public TourServer(
            LoopbackServer server, DemoGatewayClient gateway, SampleProvider provider, SampleWiki wiki, Clock clock) {
        this.server = server;
        this.gateway = gateway;
        get("/", request -> page());
        get("/tour.css", request -> SampleResponse.text(200, "text/css; charset=utf-8", resource("tour.css")));
        SCRIPTS.forEach(name ->
                get("/" + name, request -> SampleResponse.text(200, "text/javascript; charset=utf-8", resource(name))));
        get("/history", this::history);
        post("/revoke", request -> revoke(provider, request.parameter("account")));
        post(
                "/change-tool",
                request -> SampleResponse.text(
                        200, TEXT, wiki.changeSearchTool(clock.instant().truncatedTo(ChronoUnit.SECONDS))));
    }

    public String url() {
        return server.url() + "/";
    }

    private SampleResponse page() {
        String policy = "default-src 'none'; script-src 'self'; style-src 'self' %1$s; connect-src 'self' %1$s;"
                + " img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
        return SampleResponse.text(
                        200, "text/html; charset=utf-8", resource("tour.html").replace("{gateway}", gateway.url()))
                .with("Content-Security-Policy", policy.formatted(gateway.url()))
                .with("Referrer-Policy", "same-origin");
    }

    private SampleResponse history(SampleRequest request) {
        try {
            FetchResponse events = gateway.eventsSince(request.parameter("since"));
            return SampleResponse.json(events.status(), events.body());
        } catch (IOException e) {
            return SampleResponse.json(502, SampleResponse.object().put("detail", e.getMessage()));
        }
    }

    private static SampleResponse revoke(SampleProvider provider, String account) {
        if (account.isEmpty()) {
            return SampleResponse.text(400, TEXT, "Name the account to revoke.");
        }
        provider.revoke(account);
        return SampleResponse.text(200, TEXT, "It has ended every token of the account " + account + ".");
    }

    private void get(String path, LoopbackServer.Handler handler) {
        on("GET", path, handler);
    }

    /** Any site that the person visits could send a form here, but not with this origin. */
    private void post(String path, LoopbackServer.Handler handler) {
        on(
                "POST",
                path,
                request -> request.header("Origin").equals(server.url())
                        ? handler.handle(request)
                        : SampleResponse.text(403, TEXT, "Only the tour's own page may ask for this."));
    }

    /** Any other host name is sent to the tour's own, so that a site whose name resolves to loopback reads nothing. */
    private void on(String method, String path, LoopbackServer.Handler handler) {
        server.on(path, request -> {
            if (!server.url().equals("http://" + request.header("Host"))) {
                return SampleResponse.empty(303).with("Location", url());
            }
            return request.method().equals(method)
                    ? handler.handle(request)
                            .with("Cache-Control", "no-store")
                            .with("X-Content-Type-Options", "nosniff")
                    : SampleResponse.empty(405).with("Allow", method);
        });
    }

    private static String resource(String name) {
        try (InputStream in = requireNonNull(TourServer.class.getResourceAsStream(name), name)) {
            return new String(in.readAllBytes(), UTF_8);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
