package dev.keyway.standalone.calls;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.keyway.contracts.Service;
import dev.keyway.runtime.launch.ServiceIdentity;
import dev.keyway.standalone.support.McpStack;
import dev.keyway.standalone.support.McpTestClient;
import dev.keyway.testkit.JsonRpcMessageStream;
import dev.keyway.testkit.ScriptedMcp;
import dev.keyway.testkit.TestPorts;
import dev.keyway.testkit.TestRequest;
import dev.keyway.testkit.TextBrowser;
import io.micronaut.context.ApplicationContext;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Two proxies that share nothing but their key. */
class ReplicasTest extends McpStack {
    private final int port = TestPorts.next();
    private final ApplicationContext second = startProxy(port);

    @AfterEach
    void stop() {
        second.close();
    }

    @Test
    void whatOneReplicaHoldsTheOtherForwardsToUntilThatOneStops() {
        ScriptedMcp upstream = upstream(ScriptedMcp.Era.SSE, "t").streaming(true);
        upstream.on("prompts/get", (params, say) -> {
            say.accept("'id': 'q', 'method': 'sampling/createMessage', 'params': {}");
            return "'result': {'heard': " + upstream.awaitResponse().get("result") + "}";
        });
        String slug = relay(upstream, "");
        String here = ORIGIN + "/mcp/" + slug;
        String there = "http://127.0.0.1:" + port + "/mcp/" + slug;
        eventually(() -> TestRequest.get(there).send().status() == 401);

        McpTestClient older = new McpTestClient(signedIn(slug), McpTestClient.Era.OLDER, McpTestClient.CAN_ANSWER);
        older.url = there;
        older.begin();
        older.url = here;
        JsonRpcMessageStream call = older.open("prompts/get", "'name': 'p'");
        older.post("{'jsonrpc': '2.0', 'id': " + call.next().get("id") + ", 'result': {'text': 'one'}}")
                .send();
        assertThat(call.last().at("/result/heard/text").asText()).isEqualTo("one");
        assertThat(upstream.received("initialize"))
                .as("one session at the upstream")
                .hasSize(1);

        // A head that only just fits here is too large for the other replica, once the pass is added.
        McpTestClient clumsy =
                new McpTestClient(client(slug).signIn(TextBrowser.ofSomeone(), "later"), McpTestClient.Era.OLDER, "{}");
        clumsy.url = there;
        clumsy.begin();
        clumsy.url = here;
        int padding = 32 << 10;
        while (clumsy.request("ping", "")
                        .header("X-Mcp-Padding", "x".repeat(padding))
                        .send()
                        .status()
                == 431) {
            padding -= 50;
        }
        assertThat(older.text("t")).isEqualTo("ran t");
        assertThat(upstream.received("initialize"))
                .as("nobody else's session moves")
                .hasSize(2);

        McpTestClient newer = new McpTestClient(older.client, McpTestClient.Era.STATELESS, McpTestClient.CAN_ANSWER);
        Supplier<String> retry = () -> {
            newer.url = there;
            JsonNode asked = newer.ask("prompts/get", "'name': 'p'").get("result");
            newer.url = here;
            return "'name': 'p', 'requestState': " + asked.get("requestState") + ", 'inputResponses': {'"
                    + asked.get("inputRequests").fieldNames().next() + "': {'text': 'two'}}";
        };
        assertThat(newer.ask("prompts/get", retry.get())
                        .at("/result/heard/text")
                        .asText())
                .isEqualTo("two");
        String stranded = retry.get();
        String internal = second.getBean(ServiceIdentity.class)
                .deployment()
                .of(Service.PROXY)
                .listen()
                .toString();
        assertThat(TestRequest.json("POST", "http://" + internal + "/mcp/" + slug, "{}")
                        .bearer(older.client.accessToken())
                        .header("Keyway-Pass", older.session)
                        .send()
                        .status())
                .as("the internal port takes no client")
                .isEqualTo(401);

        second.close();
        // Until the first replica sees its pooled connection close, it cannot know that a call on it did not run.
        await().until(() -> older.ask("ping", "").has("result"));

        assertThat(older.text("t")).as("the session goes on").isEqualTo("ran t");
        assertError(newer.ask("prompts/get", stranded), -32602, "has stopped");
        assertThat(upstream.received("prompts/get")).as("nothing ran twice").hasSize(3);
    }
}
