package dev.keyway.standalone.calls;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.samples.SampleResponse;
import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TestResponse;
import dev.keyway.testkit.TextBrowser;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What passes between a client and an upstream, and what does not. */
class RelayTest extends SharedStack {
    private static final String PING = "{\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"ping\"}";

    private final ManualMcpClient client = signedIn("open");

    @Test
    void bodiesPassByteForByte() {
        String request =
                "{ \"method\":\"x/y\" ,\n\"id\":1.50, \"params\":{\"a\":\"\\u00e9 é\",\"a\":1e400},\"jsonrpc\":\"2.0\"}";
        String reply = "{\"jsonrpc\":\"2.0\",  \"id\":1.50,\"result\":{\"text\":\"" + "é".repeat(600_000) + "\"}}\n";
        UPSTREAM.script("/open", asked -> SampleResponse.text(200, "application/json; charset=utf-8", reply));

        TestResponse answer = client.request("POST", request)
                .header("Accept-Encoding", "gzip")
                .send();
        assertThat(UPSTREAM.last("/open").body()).isEqualTo(request);
        assertThat(answer.body()).isEqualTo(reply);
        assertThat(answer.header("Content-Type")).isEqualTo("application/json; charset=utf-8");
    }

    @Test
    void aLargeRequestOfUnknownLengthPasses() {
        String request = PING.replace("}", ",\"params\":{\"a\":\"" + "x".repeat(1_500_000) + "\"}}");
        assertThat(client.request("POST", "").chunked(request).send().status()).isEqualTo(200);
        assertThat(UPSTREAM.last("/open").body()).isEqualTo(request);
    }

    @Test
    void onlyMcpsOwnHeadersCross() {
        UPSTREAM.script(
                "/open",
                asked -> SampleResponse.empty(202)
                        .with("Set-Cookie", "keyway_session=planted")
                        .with("Mcp-Anything", "kept"));
        TestResponse answer = browser.send(client.request("POST", PING)
                .header("Mcp-Param-Region", "eu")
                .header("Last-Event-ID", "9")
                .header("X-Forwarded-User", "admin")
                .header("Keyway-Service", "guess"));

        assertThat(UPSTREAM.last("/open").headers())
                .containsEntry("mcp-param-region", "eu")
                .containsOnlyKeys(
                        "host",
                        "content-length",
                        "content-type",
                        "accept",
                        "user-agent",
                        "mcp-param-region",
                        "last-event-id");
        assertThat(answer.status()).isEqualTo(202);
        assertThat(answer.header("Mcp-Anything")).isEqualTo("kept");
        assertThat(answer.header("Set-Cookie")).isEmpty();
    }

    @Test
    void modeHeadersSendsTheConfiguredOnes() {
        ManualMcpClient keyed = signedIn("keyed");
        keyed.request("POST", PING).header("X-Api-Key", "mine").send();
        assertThat(UPSTREAM.last("/open").headers())
                .containsEntry("x-api-key", STATIC_KEY)
                .doesNotContainKey("authorization");

        UPSTREAM.script("/open", asked -> UPSTREAM.challenge());
        assertFault(keyed.whoami(), 502, -32603, "auth.headers");
        assertFault(client.whoami(), 502, -32603, "auth.mode is none");
    }

    @Test
    void aSessionBelongsToItsSubject() {
        UPSTREAM.script("/open", asked -> SampleResponse.json(200, "{}").with("Mcp-Session-Id", "upstream-session"));
        String session = client.post("initialize", "{}").send().header("Mcp-Session-Id");
        assertThat(session).isNotEmpty().doesNotContain("upstream-session");

        for (String method : List.of("POST", "GET", "DELETE")) {
            TestResponse answer = client.request(method, method.equals("POST") ? PING : "")
                    .header("Mcp-Session-Id", session)
                    .send();
            assertThat(answer.header("Mcp-Session-Id")).isEqualTo(session);
            assertThat(UPSTREAM.last("/open").method()).isEqualTo(method);
            assertThat(UPSTREAM.last("/open").header("Mcp-Session-Id")).isEqualTo("upstream-session");
        }
        ManualMcpClient other = client("open").signIn(TextBrowser.ofSomeone(), "approve");
        assertFault(
                other.request("POST", PING).header("Mcp-Session-Id", session).send(), 404, -32600, "session");
        assertFault(
                client.request("POST", PING)
                        .header("Mcp-Session-Id", "upstream-session")
                        .send(),
                404,
                -32600,
                "session");
    }

    @ParameterizedTest
    @ValueSource(ints = {400, 404, 405, 429, 500})
    void theUpstreamsOwnErrorsPass(int status) {
        UPSTREAM.script("/open", asked -> SampleResponse.json(status, "{\"why\":1}"));
        TestResponse answer = client.request("GET", "").send();
        assertThat(answer.status()).isEqualTo(status);
        assertThat(answer.body()).isEqualTo("{\"why\":1}");
    }

    @Test
    void aRedirectIsFollowedWithinTheOriginOnly() {
        ManualMcpClient keyed = signedIn("keyed");
        UPSTREAM.script("/open/", UPSTREAM.original("/open"));
        UPSTREAM.script("/open", asked -> SampleResponse.empty(307).with("Location", "/open/"));
        assertThat(keyed.upstreamAccount()).isEqualTo("nobody");
        assertThat(UPSTREAM.last("/open/").body()).contains("whoami");

        UPSTREAM.script("/open", asked -> SampleResponse.empty(307).with("Location", PROVIDER.origin() + "/stolen"));
        assertFault(keyed.whoami(), 502, -32603, "redirects elsewhere");
        assertThat(PROVIDER.requests("/stolen")).isEmpty();
    }

    @Test
    void anUpstreamThatIsDownIsNamed() {
        TestResponse answer = signedIn("down").whoami();
        assertFault(answer, 502, -32603, "cannot call down");
        assertThat(answer.at("/id")).isEqualTo("7");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            -32700 | ''
            -32700 | {"jsonrpc":
            -32700 | {"jsonrpc":"2.0","method":"ping"} {}
            -32600 | []
            -32600 | 42
            -32600 | {"id":1,"method":"ping"}
            -32600 | {"jsonrpc":"2.0","id":{},"method":"ping"}
            -32600 | {"jsonrpc":"2.0","id":1,"method":"ping","Method":"tools/call"}
            -32600 | {"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"a","n\\u0061me":"b"}}
            """)
    void aMalformedBodyGetsJsonRpcsErrorAndGoesNowhere(int code, String body) {
        assertFault(client.request("POST", body).send(), 400, code, "");
        assertThat(UPSTREAM.requests("/open")).isEmpty();
    }

    @Test
    void whatCannotBeInspectedIsRefused() {
        String large = PING.replace("ping", "x".repeat(3 << 20));
        assertFault(client.request("POST", large).send(), 413, -32600, "limits.mcp_request");
        assertFault(client.request("POST", "").chunked(large).send(), 413, -32600, "limits.mcp_request");
        assertFault(client.post("ping", "[".repeat(200) + "]".repeat(200)).send(), 400, -32600, "limits.json_depth");
        assertFault(
                client.request("POST", PING)
                        .header("Content-Type", "application/json; charset=utf-7")
                        .send(),
                415,
                -32600,
                "UTF-8");
        assertFault(
                client.request("POST", PING).header("Content-Encoding", "gzip").send(), 415, -32600, "not compressed");
        assertFault(client.request("PUT", PING).send(), 405, -32600, "POST, GET and DELETE");
        assertFault(TestRequest.get(ORIGIN + "/mcp/nope").send(), 404, -32600, "no route named \"nope\"");
        assertThat(UPSTREAM.requests("/open")).isEmpty();
    }

    @Test
    void theMirrorHeadersMustMatchTheBody() {
        Supplier<TestRequest> call = () -> client.post("tools/call", "{\"name\":\"grüße\"}");
        assertFault(call.get().header("Mcp-Method", "tools/list").send(), 400, -32020, "Mcp-Method");
        assertFault(call.get().header("Mcp-Name", "other").send(), 400, -32020, "Mcp-Name");
        assertThat(call.get()
                        .header("Mcp-Method", "tools/call")
                        .header("Mcp-Name", "=?base64?Z3LDvMOfZQ==?=")
                        .send()
                        .status())
                .isEqualTo(200);
    }

    @Test
    void onlyAllowedAndLoopbackPagesMayCall() {
        assertFault(
                client.request("POST", PING)
                        .header("Origin", "https://evil.example")
                        .send(),
                403,
                -32600,
                "allowed_origins");
        for (String origin : List.of("https://inspector.example", "http://localhost:6274")) {
            TestResponse preflight = TestRequest.json("OPTIONS", client.url(), "")
                    .header("Origin", origin)
                    .header("Access-Control-Request-Method", "POST")
                    .send();
            assertThat(preflight.status()).isEqualTo(204);
            TestResponse challenge =
                    TestRequest.get(client.url()).header("Origin", origin).send();
            assertThat(challenge.header("Access-Control-Allow-Origin")).isEqualTo(origin);
            assertThat(challenge.header("Access-Control-Expose-Headers"))
                    .contains("WWW-Authenticate", "Mcp-Session-Id");
        }
    }

    private static void assertFault(TestResponse answer, int status, int code, String words) {
        assertThat(answer.status()).as(answer.body()).isEqualTo(status);
        assertThat(answer.json().at("/error/code").asInt()).isEqualTo(code);
        assertThat(answer.at("/error/message")).contains(words);
        assertThat(answer.header("WWW-Authenticate")).isEmpty();
    }
}
