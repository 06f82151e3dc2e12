package dev.keyway.standalone.credentials;

import static org.assertj.core.api.Assertions.assertThat;

import dev.keyway.standalone.support.SharedStack;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.TestResponse;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The forms of the connect-required answer. */
class ConnectRequiredTest extends SharedStack {

    private static final String OPENS_LINKS = "{\"elicitation\": {\"url\": {}}}";

    private final ManualMcpClient client = client("notes").signIn(browser, "later");

    @Test
    void anOlderClientGetsTheUrlElicitationError() {
        TestResponse answer = client.post("initialize", "{\"protocolVersion\": \"2025-11-25\", \"capabilities\": {}}")
                .send();
        assertThat(answer.status()).isEqualTo(200);
        assertThat(answer.at("/id")).isEqualTo("7");
        assertThat(answer.at("/error/code")).isEqualTo("-32042");
        String link = assertDetails(answer, "/error/data", "authenticating");
        assertThat(answer.at("/error/message")).contains(link);
        assertThat(answer.at("/error/data/elicitations/0/mode")).isEqualTo("url");
        assertThat(answer.at("/error/data/elicitations/0/url")).isEqualTo(link);
        assertThat(answer.at("/error/data/elicitations/0/elicitationId")).isNotEmpty();
        assertThat(UPSTREAM.requests("/mcp"))
                .as("only the probe of discovery")
                .allMatch(request -> request.json().get("id").asInt() != 7);
    }

    @Test
    void aToolCallOfAClientThatOpensNoLinksGetsTheLinkAsText() {
        TestResponse answer = client.whoami();
        assertThat(answer.at("/result/isError")).isEqualTo("true");
        assertThat(answer.at("/result/content/0/text")).contains(assertDetails(answer, DETAILS, "authenticating"));
        assertThat(stateless("tools/call", "{}", "").at("/result/resultType")).isEqualTo("complete");
    }

    @Test
    void anOlderClientsDeclarationFollowsItInItsSession() {
        browser.open(client.whoami().at(DETAILS + "/authUrl"));
        String session = client.post("initialize", "{\"capabilities\": " + OPENS_LINKS + "}")
                .send()
                .header("Mcp-Session-Id");
        PROVIDER.revoke(client.upstreamAccount());

        TestResponse answer = client.post("tools/call", "{\"name\": \"whoami\"}")
                .header("Mcp-Session-Id", session)
                .send();
        assertThat(answer.at("/error/code")).isEqualTo("-32042");
        assertDetails(answer, "/error/data", "reconsent_required");
        assertThat(UPSTREAM.last("/mcp").header("Mcp-Session-Id"))
                .as("the upstream keeps no session")
                .isEmpty();
    }

    @Test
    void aStatelessClientThatOpensLinksIsAskedForInput() {
        TestResponse answer = stateless("tools/call", OPENS_LINKS, "");
        assertThat(answer.at("/result/resultType")).isEqualTo("input_required");
        assertThat(answer.at("/result/inputRequests/dev.keyway~1connect/method"))
                .isEqualTo("elicitation/create");
        assertThat(answer.at("/result/inputRequests/dev.keyway~1connect/params/url"))
                .isEqualTo(assertDetails(answer, DETAILS, "authenticating"));

        String declined = ", \"inputResponses\": {\"dev.keyway/connect\": {\"action\": \"decline\"}}";
        assertThat(stateless("tools/call", OPENS_LINKS, declined).at("/result/isError"))
                .isEqualTo("true");
    }

    @Test
    void aStatelessClientOtherwiseGetsACodeOutsideTheReservedRange() {
        TestResponse answer = stateless("tools/list", OPENS_LINKS, "");
        assertThat(answer.at("/error/code")).isEqualTo("-31042");
        assertThat(answer.at("/error/message")).contains(assertDetails(answer, "/error/data", "authenticating"));
    }

    @Test
    void eachRequestOfABatchIsAnsweredUnderItsOwnId() {
        TestResponse answer = client.request("POST", """
                [{"jsonrpc": "2.0", "id": 12345678901234567890123, "method": "ping"}, {"jsonrpc": "2.0", "method": "notifications/x"},
                 {"jsonrpc": "2.0", "id": "a\\"b", "method": "ping"}]""").send();
        assertThat(answer.json())
                .extracting(response -> response.get("id").asText())
                .containsExactly("12345678901234567890123", "a\"b");
    }

    @Test
    void withoutARequestTheStatusSaysNo() {
        TestResponse answer = client.request("GET", "").send();
        assertThat(answer.status()).isEqualTo(403);
        assertDetails(answer, "/error/data", "authenticating");
    }

    private TestResponse stateless(String method, String capabilities, String more) {
        return client.post(method, """
                {"name": "whoami", "_meta": {"io.modelcontextprotocol/protocolVersion": "2026-07-28",
                 "io.modelcontextprotocol/clientCapabilities": %s}%s}""".formatted(capabilities, more)).send();
    }

    /** Returns the link. */
    private static String assertDetails(TestResponse answer, String at, String state) {
        assertThat(Stream.of("state", "upstreamServerId", "operationId", "authProfileId", "nextAction")
                        .map(field -> answer.at(at + "/" + field)))
                .as(answer.body())
                .containsExactly(state, "notes", "notes", "notes:user-oauth", "redirect");
        assertThat(answer.at(at + "/authUrl")).startsWith(ORIGIN + "/auth/connections/notes/connect?");
        return answer.at(at + "/authUrl");
    }
}
