package dev.keyway.standalone.audit;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.runtime.web.BrowserCookies;
import dev.keyway.samples.SampleProvider;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.testkit.Concurrently;
import dev.keyway.testkit.JsonRpcMessageStream;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.io.BufferedReader;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.util.Iterator;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jsoup.Jsoup;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Reading the history: the tail, exports, and who may. */
class HistoryApiTest extends McpStack {
    @Test
    void aTailShowsWhatComesAndResumesWithoutAGap() {
        String tail = "events/tail?type=token.*,call.*&subject=" + subject(browser);
        ManualMcpClient client = signedIn("open");
        event("token.issued");
        String position;
        try (Stream<String> lines = lines(api(tail))) {
            Iterator<String> next = lines.iterator();
            position = next.next();
            client.refresh(client.refreshToken());
            assertThat(Stream.generate(next::next)
                            .filter(line -> line.startsWith("data: "))
                            .findFirst()
                            .orElseThrow())
                    .contains("token.refreshed");
        }
        client.whoami();

        try (JsonRpcMessageStream resumed =
                new JsonRpcMessageStream(api(tail).header("Last-Event-ID", position.replace("id: ", "")))) {
            assertThat(Stream.generate(resumed::next)
                            .limit(2)
                            .map(event -> event.get("type").asText()))
                    .containsExactly("dev.keyway.token.refreshed", "dev.keyway.call.completed");
        }
    }

    @Test
    void anExportHasEveryEventOnceAcrossItsPages() {
        ManualMcpClient client = signedIn("open");

        Concurrently.run(
                4,
                () -> IntStream.range(0, 260)
                        .map(call -> client.whoami().status())
                        .sum());
        String export = "events/export?subject=" + subject(browser);

        List<JsonNode> all = await().atMost(SOON)
                .until(
                        () -> admin(export)
                                .body()
                                .lines()
                                .map(TestRequest::parse)
                                .toList(),
                        found -> found.size() == 3 + 1040);

        assertThat(all).extracting(event -> event.get("id")).doesNotHaveDuplicates();
        assertThat(all)
                .extracting(event -> Instant.parse(event.get("time").asText()))
                .isSorted();
        assertThat(admin(export + "&format=csv").body().lines()).hasSize(1 + all.size());
    }

    @Test
    @Timeout(30)
    void aTailIsCutWhenItsReaderIsOffboarded() throws IOException {
        TextBrowser auditor = new TextBrowser(SampleProvider.AUDITOR);
        auditor.open(ORIGIN + "/portal");
        TestRequest tail = TestRequest.get(ORIGIN + "/api/v1/admin/events/tail?subject=" + subject(browser))
                .header("Cookie", BrowserCookies.SESSION + "_" + PORT + "=" + auditor.cookie(BrowserCookies.SESSION));
        ByteArrayOutputStream seen = new ByteArrayOutputStream();
        try (InputStream body = tail.open().body()) {
            assertThat(body.read()).isEqualTo('i');

            admin("DELETE", "subjects/" + subject(auditor), "");
            signedIn("open");

            assertThatThrownBy(() -> body.transferTo(seen)).isInstanceOf(IOException.class);
        }
        assertThat(seen.toString(UTF_8)).doesNotContain("data:");
    }

    @Test
    void noCellOfACsvIsAFormula() {
        ManualMcpClient client = signedIn("open");
        List<String> names = List.of("=1+1", "@SUM(A1)", "-2,\\\"x\\\"", "a;+3", "grüße");
        names.forEach(name ->
                client.post("tools/call", "{\"name\": \"" + name + "\"}").send());
        String export = "events/export?format=CSV&type=call.completed&subject=" + subject(browser);

        TestResponse csv = await().atMost(SOON)
                .until(() -> admin(export), answer -> answer.body().lines().count() == 1 + names.size());

        assertThat(csv.header("Content-Type")).startsWith("text/csv");
        assertThat(csv.body())
                .startsWith("\uFEFFtime,id,type,")
                .contains(",\"'=1+1\",", ",\"'@SUM(A1)\",", ",\"'-2,\"\"x\"\"\",", ",\"a;'+3\",", ",\"grüße\",");
    }

    @Test
    void anAuditorReadsAndCannotChange() {
        TextBrowser auditor = new TextBrowser(SampleProvider.AUDITOR);
        String base = ORIGIN + "/api/v1/admin/";
        assertThat(auditor.open(ORIGIN + "/oauth/login?return_to=/api/v1/admin/events")
                        .json()
                        .has("items"))
                .isTrue();

        for (Function<TestRequest, TestResponse> as : List.<Function<TestRequest, TestResponse>>of(
                auditor::send, request -> request.bearer(AUDITOR_KEY).send())) {
            assertThat(as.apply(TestRequest.get(base + "connections")).status()).isEqualTo(200);
            assertThat(as.apply(TestRequest.json("POST", base + "keys/rotate", ""))
                            .at("/detail"))
                    .contains("An auditor may read, and not change");
            assertThat(as.apply(TestRequest.json("DELETE", base + "routes/open", ""))
                            .status())
                    .isEqualTo(403);
        }
        assertThat(TestRequest.json("POST", base + "audit/verify", "")
                        .bearer(AUDITOR_KEY)
                        .send()
                        .at("/intact"))
                .isEqualTo("true");
        signedIn("open");
        assertThat(browser.send(TestRequest.get(base + "events")).status())
                .as("a person who is neither")
                .isEqualTo(403);
    }

    @Test
    void anAdminsSessionNeedsItsTokenToChangeAndIsNamedAsTheActor() {
        TextBrowser admin = new TextBrowser(SampleProvider.ADMIN);
        String csrf = Jsoup.parse(admin.open(client("open").authorizeUrl("prompt", "consent"))
                        .body())
                .select("[name=csrf]")
                .val();
        signedIn("open");
        Supplier<TestRequest> offboard =
                () -> TestRequest.json("DELETE", ORIGIN + "/api/v1/admin/subjects/" + subject(browser), "");

        assertThat(admin.send(offboard.get()).status()).isEqualTo(403);
        assertThat(admin.send(offboard.get().header("X-Csrf-Token", csrf).header("Keyway-Actor", "someone-else"))
                        .status())
                .isEqualTo(204);

        assertThat(event("subject.removed").get("actor").asText()).isEqualTo(subject(admin));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "events?grant=x",
                "events?since=2030-01-02&until=2030-01-01",
                "events?type=token.*,nope.*",
                "events/tail?cursor=abc",
                "events/export?format=xlsx",
                "events/export?names=please",
                "calls/summary?step=minute&since=2000-01-01",
                "calls?step=week",
                "calls?by=subject",
                "calls?cursor=-1"
            })
    void aBadParameterIsNamed(String request) {
        TestResponse answer = admin(request);

        assertThat(answer.status()).isEqualTo(400);
        assertThat(answer.at("/detail")).contains(request.substring(request.indexOf('?') + 1, request.indexOf('=')));
    }

    private static TestRequest api(String path) {
        return TestRequest.get(ORIGIN + "/api/v1/admin/" + path).bearer(API_KEY);
    }

    private static Stream<String> lines(TestRequest request) {
        InputStream body = request.open().body();
        return new BufferedReader(new InputStreamReader(body, UTF_8)).lines().onClose(() -> {
            try {
                body.close();
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        });
    }
}
