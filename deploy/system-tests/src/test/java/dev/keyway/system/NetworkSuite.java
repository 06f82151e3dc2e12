package dev.keyway.system;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.google.protobuf.ByteString;
import com.sun.net.httpserver.HttpServer;
import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import io.opentelemetry.proto.collector.trace.v1.ExportTraceServiceRequest;
import io.opentelemetry.proto.trace.v1.Span;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Predicate;
import javax.net.ssl.SSLSocket;
import javax.net.ssl.SSLSocketFactory;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** {@code keyway up} in a closed network: TLS on its ports, an outbound proxy and a private authority, and a collector of traces. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Timeout(300)
class NetworkSuite {
    private final AdminApiCaller operator = new AdminApiCaller("http://127.0.0.1:" + TestPorts.next());
    private final int tlsPort = TestPorts.next();
    private final Deque<AutoCloseable> parts = new ArrayDeque<>();
    private final List<Span> spans = new CopyOnWriteArrayList<>();

    private ExternalServers outside;
    private Path own;

    @BeforeAll
    void start(@TempDir Path folder) throws Exception {
        outside = new ExternalServers(folder);
        parts.push(outside);
        own = outside.pki.issue(folder.resolve("own"), "IP:127.0.0.1");
        SSLSocketFactory trusting = outside.pki.sockets();
        parts.push(new TcpForwarder(
                "127.0.0.1",
                URI.create(operator.origin()).getPort(),
                accepted -> List.of(accepted, trusting.createSocket("127.0.0.1", tlsPort))));

        HttpServer collector = HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
        collector.createContext("/v1/traces", exchange -> {
            ExportTraceServiceRequest.parseFrom(exchange.getRequestBody())
                    .getResourceSpansList()
                    .forEach(service ->
                            service.getScopeSpansList().forEach(scope -> spans.addAll(scope.getSpansList())));
            exchange.sendResponseHeaders(200, -1);
            exchange.close();
        });
        collector.start();
        parts.push(() -> collector.stop(0));

        parts.push(operator.up(
                folder,
                outside.settings()
                        + """
                listen: 127.0.0.1:%d
                tls: {certificate: own/tls.crt, private_key: own/tls.key}
                internal_tls: {certificate: own/tls.crt, private_key: own/tls.key, ca: own/ca.crt}
                tracing: {endpoint: "http://127.0.0.1:%d", sample_percent: 0}
                """.formatted(tlsPort, collector.getAddress().getPort())));
    }

    @AfterAll
    void stop() throws Exception {
        for (AutoCloseable part : parts) {
            part.close();
        }
    }

    @Test
    void aTraceLeadsFromTheClientThroughTheServicesToTheUpstream() {
        ManualMcpClient client = new ManualMcpClient(
                        operator.origin(), operator.add(ExternalServers.UPSTREAM, outside.auth()))
                .signIn(TextBrowser.ofSomeone(), "approve");
        String trace = "4bf92f3577b34da6a3ce929d0e0e4736";
        TestResponse answer = client.post("tools/call", "{\"name\": \"whoami\", \"arguments\": {\"q\": \"private\"}}")
                .header("traceparent", "00-" + trace + "-00f067aa0ba902b7-01")
                .send();
        assertThat(answer.at("/result/account")).as(answer::body).startsWith("account-");

        await().atMost(Duration.ofSeconds(30)).untilAsserted(() -> {
            Span upstream = find(span -> outside.upstream
                    .last("/mcp")
                    .header("traceparent")
                    .equals("00-" + trace + "-" + hex(span.getSpanId()) + "-01"));
            Span gateway = find(span -> span.getSpanId().equals(upstream.getParentSpanId()));
            Span connector = find(span -> span.getName().equals("POST /internal/access")
                    && span.getParentSpanId().equals(gateway.getSpanId()));
            assertThat(hex(gateway.getParentSpanId())).isEqualTo("00f067aa0ba902b7");
            assertThat(gateway.toString()).contains("POST /mcp/", "whoami", answer.header("X-Request-Id"));
            assertThat(find(span -> span.getParentSpanId().equals(connector.getSpanId()))
                            .getName())
                    .startsWith("POST /internal/secrets");
        });
        assertThat(spans)
                .as("nothing else was sampled")
                .allMatch(span -> hex(span.getTraceId()).equals(trace));
        assertThat(spans.toString()).doesNotContain("private", "kw_at_");
    }

    @Test
    void aHostWhoseCertificateNamesAnotherGetsNothing() {
        String name = operator.add(
                "https://impostor.test/open", SampleResponse.object().put("mode", "none"));
        assertThat(new ManualMcpClient(operator.origin(), name)
                        .signIn(TextBrowser.ofSomeone(), "approve")
                        .whoami()
                        .body())
                .contains("cannot be reached");
        assertThat(operator.call("POST", "connections/" + name + "/check").at("/stages/0/cause"))
                .isEqualTo("unreachable");
        assertThat(outside.upstream.requests("/open")).isEmpty();
    }

    @Test
    void aRenewedCertificateIsServedWithoutARestart() throws Exception {
        X509Certificate renewed =
                Pki.certificate(outside.pki.issue(own, "IP:127.0.0.1").resolve("tls.crt"));
        await().atMost(Duration.ofSeconds(30)).until(() -> {
            try (SSLSocket socket = (SSLSocket) outside.pki.sockets().createSocket("127.0.0.1", tlsPort)) {
                return socket.getSession().getPeerCertificates()[0].equals(renewed);
            }
        });
        assertThat(operator.call("GET", "keys").status()).isEqualTo(200);
        assertThat(TestRequest.raw(tlsPort, "GET /")).doesNotContain("HTTP/1.1");
    }

    private Span find(Predicate<Span> which) {
        return spans.stream()
                .filter(which)
                .findFirst()
                .orElseThrow(() -> new AssertionError("No such span in " + spans));
    }

    private static String hex(ByteString bytes) {
        return HexFormat.of().formatHex(bytes.toByteArray());
    }
}
