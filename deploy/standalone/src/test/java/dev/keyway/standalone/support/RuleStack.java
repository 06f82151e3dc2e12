package dev.keyway.standalone.support;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.testkit.ManualMcpClient;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TextBrowser;
import java.util.List;

/** For tests of rules: one upstream on one path, and a caller. */
public abstract class RuleStack extends McpStack {
    /** What a rule has said of a call, in whichever form it came. */
    public record Refusal(String rule, String effect, String reason, String url, String text) {}

    private static final String MACHINE_SECRET = "machine-secret-0123456789";

    protected ScriptedMcp upstream;
    protected String connection;
    protected String slug;
    protected String prefix;
    protected McpTestClient talk;

    protected void begin(CallPath path) {
        upstream = upstream(path.upstream, "refund", "read");
        connection = relay(upstream, "");
        slug = path.aggregate ? aggregate("", connection) : connection;
        prefix = path.aggregate ? connection + "__" : "";
        talk = talk(slug, path.client);
    }

    /** On the upstream's tool "refund". */
    protected String refundRule(String members) {
        return rule("'tools': ['" + connection + "__refund'], " + members);
    }

    protected JsonNode refund(String arguments) {
        return refund(talk, arguments);
    }

    protected JsonNode refund(McpTestClient caller, String arguments) {
        return caller.ask("tools/call", "'name': '" + prefix + "refund', 'arguments': " + arguments);
    }

    protected int calls() {
        return upstream.received("tools/call").size();
    }

    protected McpTestClient machine() {
        ManualMcpClient client = new ManualMcpClient(
                ORIGIN,
                slug,
                add("clients", "client_id", "'client_secret': '" + MACHINE_SECRET + "', 'routes': ['" + slug + "']"));
        assertThat(client.redeem("", "grant_type", "client_credentials", "client_secret", MACHINE_SECRET)
                        .status())
                .isEqualTo(200);
        return new McpTestClient(client, McpTestClient.Era.STATELESS, "{}");
    }

    /** Someone who has signed in with these groups and a verified address. */
    protected static TextBrowser member(String... groups) {
        TextBrowser person = TextBrowser.ofSomeone();
        IDP.describe(
                person.account(),
                claims -> claims.claim("groups", List.of(groups))
                        .claim("name", person.account())
                        .claim("email", person.account() + "@example.com")
                        .claim("email_verified", true),
                false);
        assertThat(person.open(ORIGIN + "/portal").status()).isEqualTo(200);
        IDP.reset();
        return person;
    }

    protected static void assertRan(JsonNode response) {
        assertThat(response.at("/result/content/0/text").asText())
                .as(response.toString())
                .startsWith("ran ");
    }

    protected static Refusal refusal(JsonNode response) {
        JsonNode details = response.findPath("_meta").path("dev.keyway/rule");
        assertThat(details.isObject()).as(response.toString()).isTrue();
        return new Refusal(
                details.path("rule").asText(),
                details.path("effect").asText(),
                details.path("reason").asText(),
                details.path("url").asText(),
                (response.has("error") || response.get("result").has("inputRequests")
                                ? response.findPath("message")
                                : response.at("/result/content/0/text"))
                        .asText());
    }

    /** Waits until the connection has so many events of the type, and returns their data. */
    protected List<JsonNode> awaitEvents(String type, int count) {
        return await()
                .atMost(SOON)
                .until(() -> events("connection=" + connection + "&type=" + type), found -> found.size() >= count)
                .stream()
                .map(event -> event.get("data"))
                .toList();
    }
}
