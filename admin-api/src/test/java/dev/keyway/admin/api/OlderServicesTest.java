package dev.keyway.admin.api;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.keyway.config.KeywayConfig;
import dev.keyway.contracts.Service;
import dev.keyway.contracts.connector.ConnectorAdminClient;
import dev.keyway.samples.LoopbackServer;
import dev.keyway.samples.SampleResponse;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import dev.keyway.testkit.service.ServiceUnderTest;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.net.URI;
import java.net.URLConnection;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** A rolling upgrade. The other services answer over HTTP, and lack the endpoints that came after the first release. */
class OlderServicesTest {
    private static final String KEY = "test-api-key-0123456789";
    private static final String EMPTY = "{\"items\": []}";
    private static final String EVENT = """
        {"specversion": "1.0", "id": "00000000-0000-4000-8000-000000000001", "source": "/keyway/auth-server",
         "type": "dev.keyway.token.issued", "time": "2030-01-31T12:00:00Z", "datacontenttype": "application/json",
         "data": {"actor": "sub_ada", "subject": "sub_ada", "client": "editor", "trigger": "request", "request_id": "r"}}
        """;
    private static final ServiceUnderTest SERVICE =
            new ServiceUnderTest(Service.ADMIN_API, Clock.systemUTC(), "admin: {api_key: " + KEY + "}\n");
    private static final List<LoopbackServer> OLDER = new ArrayList<>();

    @BeforeAll
    static void start() {
        SERVICE.start();
        serve(
                Service.AUDIT_SERVICE,
                Map.of(
                        "/internal/events/search",
                        "{\"items\": [" + EVENT + "]}",
                        "/internal/events/calls",
                        EMPTY,
                        "/internal/events/tail",
                        "{\"events\": [{\"position\": POSITION, \"event\": EVENT}], \"last\": POSITION}"
                                .replace("POSITION", "{\"auth\": 1, \"calls\": 1}")
                                .replace("EVENT", EVENT)));
        serve(
                Service.AUTH_SERVER,
                Map.of(
                        "/internal/admin/subjects/search", EMPTY,
                        "/internal/admin/clients/search", EMPTY,
                        "/internal/admin/grants/search", EMPTY));
        serve(
                Service.UPSTREAM_CONNECTOR,
                Map.of("/internal/admin/credentials/of-subject", "[]", "/internal/admin/credentials/attention", "[]"));
    }

    @AfterAll
    static void stop() {
        OLDER.forEach(LoopbackServer::close);
    }

    @Test
    void theHistoryIsReadWithoutNames() throws IOException {
        TestResponse page = api("events?names=true&subject=sub_ada");
        assertThat(page.at("/items/0/data/subject")).as(page.body()).isEqualTo("sub_ada");
        assertThat(page.json().at("/names/subjects")).isEmpty();
        assertThat(api("events/export?names=true").at("/data/subject")).isEqualTo("sub_ada");

        URLConnection tail = URI.create(SERVICE.origin() + "/api/v1/admin/events/tail?names=true")
                .toURL()
                .openConnection();
        tail.setRequestProperty("Authorization", "Bearer " + KEY);
        try (BufferedReader lines = new BufferedReader(new InputStreamReader(tail.getInputStream(), UTF_8))) {
            assertThat(lines.readLine() + lines.readLine()).contains("sub_ada");
        }
    }

    @Test
    void thePortalShowsWhatItCan() {
        TextBrowser admin = SERVICE.browserOf(SERVICE.authServer().newAdmin());
        for (String path : List.of("", "/admin", "/admin/clients", "/admin/connections")) {
            TestResponse page = admin.open(SERVICE.origin() + "/portal" + path);
            assertThat(page.status()).as(path).isEqualTo(200);
            assertThat(page.text()).as(path).contains("being upgraded");
        }
        assertThat(admin.open(SERVICE.origin() + "/portal").text()).contains("editor");
    }

    @Test
    void whatNeedsANewEndpointSaysSoAndNeverPassesForDone() {
        for (String path : List.of("calls/summary", "sinks", "suspensions", "events?subject=ada%40example.com")) {
            TestResponse refused = api(path);
            assertThat(refused.status()).as(path).isEqualTo(503);
            assertThat(refused.at("/detail")).as(path).contains("being upgraded");
        }
        assertThatThrownBy(() -> SERVICE.bean(ConnectorAdminClient.class).promoteSecrets("notes", 1))
                .isInstanceOf(OlderServiceException.class);
    }

    private static void serve(Service service, Map<String, String> answers) {
        LoopbackServer server = new LoopbackServer(URI.create(String.valueOf(SERVICE.bean(KeywayConfig.class)
                        .deployment()
                        .of(service)
                        .url()))
                .getPort());
        server.observe(request -> {
            String path = request.uri().getPath();
            server.on(
                    path,
                    any -> answers.containsKey(path)
                            ? SampleResponse.json(200, answers.get(path))
                            : SampleResponse.text(
                                    404,
                                    "application/problem+json",
                                    "{\"title\": \"Not Found\", \"status\": 404, \"detail\": \"Keyway has nothing at this path.\"}"));
        });
        OLDER.add(server);
    }

    private static TestResponse api(String path) {
        return TestRequest.get(SERVICE.origin() + "/api/v1/admin/" + path)
                .bearer(KEY)
                .send();
    }
}
