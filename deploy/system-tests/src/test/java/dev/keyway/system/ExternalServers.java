package dev.keyway.system;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.ScriptedIdp;
import dev.keyway.testkit.ScriptedProvider;
import dev.keyway.testkit.ScriptedServer;
import dev.keyway.testkit.ScriptedUpstream;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.time.Clock;
import java.util.Map;
import java.util.stream.Stream;

/** An IdP, and an upstream and its provider that have fixed https names, which only an outbound proxy knows. */
final class ExternalServers implements AutoCloseable {
    static final String UPSTREAM = "https://upstream.test/mcp";

    final ScriptedIdp idp = new ScriptedIdp(Clock.systemUTC());
    final ScriptedProvider provider = new ScriptedProvider(Clock.systemUTC());
    final ScriptedUpstream upstream = new ScriptedUpstream(provider);
    final Pki pki;

    private final TcpForwarder proxy;

    ExternalServers(Path folder) throws IOException, GeneralSecurityException {
        pki = Pki.in(folder.resolve("pki"));
        int port = URI.create(upstream.origin()).getPort();
        proxy = TcpForwarder.outbound(
                "keyway:way out",
                pki.sockets(pki.issue(folder.resolve("outside"), "DNS:upstream.test,DNS:provider.test")),
                Map.of(
                        "upstream.test",
                        port,
                        "impostor.test",
                        port,
                        "provider.test",
                        URI.create(provider.origin()).getPort()));
        upstream.script(
                ScriptedUpstream.METADATA,
                request -> SampleResponse.json(200, upstream.metadata().put("resource", UPSTREAM)));
    }

    String settings() {
        return """
                identity: {issuer: "%s", client_id: keyway}
                egress: {allow: [127.0.0.1], ca: "%s", proxy: "http://127.0.0.1:%d", proxy_username: keyway, proxy_password: way out, no_proxy: [127.0.0.0/8]}
                """.formatted(idp.issuer(), pki.authority(), proxy.port());
    }

    /** Only the browser goes to the provider directly. */
    ObjectNode auth() {
        return SampleResponse.object()
                .put("mode", "user-oauth")
                .put("authorization_url", provider.origin() + "/authorize")
                .put("token_url", "https://provider.test/token")
                .put("issuer", provider.origin())
                .put("client_id", ScriptedProvider.CLIENT_ID)
                .put("client_secret", ScriptedProvider.CLIENT_SECRET);
    }

    @Override
    public void close() throws IOException {
        proxy.close();
        Stream.of(idp, provider, upstream).forEach(ScriptedServer::close);
    }
}
