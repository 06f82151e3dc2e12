package dev.keyway.common.fetch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.common.net.EgressSettings;
import dev.keyway.common.net.HostList;
import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleRequest;
import dev.keyway.samples.SampleResponse;
import java.io.IOException;
import java.net.InetAddress;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Every name resolves to this test's own loopback server. */
@Timeout(30)
class GuardedFetcherTest {
    private static final List<URI> CONFIGURED = List.of(URI.create("https://configured.test"));

    private final LoopbackServer server = new LoopbackServer(0);
    private final List<String> lookUps = new CopyOnWriteArrayList<>();
    private final List<SampleRequest> requests = new CopyOnWriteArrayList<>();
    private final GuardedFetcher fetcher = new GuardedFetcher(
            new EgressGuard(
                    new HostList(List.of("allowed.test")),
                    "egress.allow",
                    host -> {
                        lookUps.add(host);
                        return new InetAddress[] {InetAddress.getLoopbackAddress()};
                    },
                    EgressSettings.PLAIN),
            Duration.ofSeconds(2),
            3,
            1024);

    @BeforeEach
    void observe() {
        server.observe(requests::add);
    }

    @AfterEach
    void stop() throws IOException {
        fetcher.close();
        server.close();
    }

    @Test
    void theAddressThatWasCheckedIsTheOneConnectedTo() throws FetchException {
        server.on("/", request -> SampleResponse.text(200, "text/plain", request.header("Host")));
        assertThat(get("/").body()).isEqualTo("allowed.test:" + server.port());
        assertThat(lookUps).containsExactly("allowed.test");
    }

    @Test
    void eachRedirectIsCheckedAgain() throws FetchException {
        server.on("/near", request -> SampleResponse.empty(302).with("Location", "/end"));
        server.on("/end", request -> SampleResponse.empty(200));
        server.on(
                "/far",
                request -> SampleResponse.empty(302)
                        .with("Location", "http://forbidden.test:" + server.port() + "/secret"));
        server.on("/file", request -> SampleResponse.empty(302).with("Location", "file:///nothing"));
        server.on("/loop", request -> SampleResponse.empty(302).with("Location", "/loop"));

        assertThat(get("/near").status()).isEqualTo(200);
        assertThatThrownBy(() -> get("/far")).hasMessageContaining("will not contact http://forbidden.test");
        assertThatThrownBy(() -> get("/file")).hasMessageContaining("other than an http(s) URL");
        assertThatThrownBy(() -> get("/loop")).hasMessageContaining("redirects more than");
        assertThat(requests).noneMatch(request -> request.uri().getPath().equals("/secret"));
    }

    @Test
    void aRequestWithACredentialFollowsNoRedirect() throws FetchException {
        server.on("/", request -> SampleResponse.empty(307).with("Location", "/other"));
        assertThat(fetcher.fetch(FetchRequest.form(url("/"), Map.of("code", "x")), CONFIGURED)
                        .status())
                .isEqualTo(307);
        assertThat(fetcher.fetch(FetchRequest.get(url("/")).header("Authorization", "Bearer x"), CONFIGURED)
                        .status())
                .isEqualTo(307);
        assertThat(requests).hasSize(2);
    }

    @Test
    void anEndlessReplyIsCutAtTheSizeLimit() {
        server.on(
                "/",
                request -> new SampleResponse(200, Map.of(), -1, out -> {
                    for (int i = 0; i < 1_000_000; i++) {
                        out.write(new byte[65536]);
                    }
                }));
        assertThatThrownBy(() -> get("/")).hasMessageContaining("larger than 1024 bytes (limits.fetched_metadata)");
    }

    @Test
    void aReplyThatDripsIsCutAtTheTimeLimit() {
        server.on(
                "/",
                request -> new SampleResponse(200, Map.of(), -1, out -> {
                    for (int i = 0; i < 600; i++) {
                        out.write('x');
                        out.flush();
                        Thread.sleep(100);
                    }
                }));
        assertThatThrownBy(() -> get("/")).hasMessageContaining("longer than 2000 ms (outbound.timeout)");
    }

    @Test
    void onlyWhatIsSafeToRepeatIsRepeated() throws FetchException {
        server.on("/", request -> SampleResponse.empty(502));
        assertThat(get("/").status()).isEqualTo(502);
        assertThat(requests).hasSize(4);
        assertThat(fetcher.fetch(FetchRequest.form(url("/"), Map.of("refresh_token", "x")), CONFIGURED)
                        .status())
                .isEqualTo(502);
        assertThat(requests).hasSize(5);
    }

    @Test
    void aClosedPortIsKnownToHaveReceivedNothing() {
        server.close();
        assertThatThrownBy(() -> get("/"))
                .isInstanceOfSatisfying(
                        FetchException.class, e -> assertThat(e.kind()).isEqualTo(FetchException.Kind.UNREACHABLE));
    }

    private FetchResponse get(String path) throws FetchException {
        return fetcher.fetch(FetchRequest.get(url(path)), CONFIGURED);
    }

    private URI url(String path) {
        return URI.create("http://allowed.test:" + server.port() + path);
    }
}
